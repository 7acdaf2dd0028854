package org.treecast.overlay.env;

/** For the {@code checkInvariants()} of each state machine. The simulator and the unit tests call those. */
public final class Invariants {
    /** A rule that must go through a whole table is skipped for a larger one, as it is checked after every event. */
    public static final int SCAN_LIMIT = 64;

    private Invariants() {}

    /** @param rule what must be true, in words */
    public static void check(boolean holds, String rule) {
        if (!holds) {
            throw new IllegalStateException("broken invariant: " + rule);
        }
    }
}
