package org.treecast.daemon.doctor;

import java.util.List;
import java.util.function.Consumer;
import org.treecast.overlay.app.Finding;

/** A check that has to ask other daemons. */
interface Inquiry {
    /** Answers once, in bounded time. */
    void begin(Consumer<List<Finding>> answer);
}
