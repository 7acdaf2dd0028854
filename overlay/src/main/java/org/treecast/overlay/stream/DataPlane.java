package org.treecast.overlay.stream;

import org.treecast.overlay.directory.Courier;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.SuspendDetector;

/** What the streams of all groups on one daemon share. */
public record DataPlane(
        Environment env,
        History history,
        Switchboard switchboard,
        Courier courier,
        SuspendDetector suspends,
        long incarnation) {}
