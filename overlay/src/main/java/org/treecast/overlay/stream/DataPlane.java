package org.treecast.overlay.stream;

import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.SuspendDetector;

/** What the streams of all groups on one daemon share. */
public record DataPlane(
        Environment env,
        HistoryBudget history,
        LabelTable labels,
        MessageRouter router,
        SuspendDetector suspends,
        long incarnation) {}
