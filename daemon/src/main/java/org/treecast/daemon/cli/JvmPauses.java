package org.treecast.daemon.cli;

/** Spares a live stream the pauses of a Java process that has just started. */
final class JvmPauses {
    /** A larger heap has been collected often already, and to collect all of it would take too long. */
    private static final long MOST_HEAP_BYTES = 48 << 20;

    private JvmPauses() {}

    /** Blocks. Call it once, before the first message is due. */
    static void forestall() {
        CompilerPriority.lower();
        // What the start left alive would otherwise be copied by the next few collections, at 20 to 60 ms each.
        if (Runtime.getRuntime().totalMemory() <= MOST_HEAP_BYTES) {
            System.gc();
        }
    }
}
