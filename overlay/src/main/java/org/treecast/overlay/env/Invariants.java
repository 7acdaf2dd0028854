package org.treecast.overlay.env;

/** For the {@code checkInvariants()} of each state machine. The simulator and the unit tests call those. */
public final class Invariants {
    private Invariants() {}

    /** @param rule what must be true, in words */
    public static void check(boolean holds, String rule) {
        if (!holds) {
            throw new IllegalStateException("broken invariant: " + rule);
        }
    }
}
