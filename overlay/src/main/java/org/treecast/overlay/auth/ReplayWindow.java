package org.treecast.overlay.auth;

import java.util.BitSet;

/** The anti-replay window of RFC 4303, section 3.4.3: it admits each number once, and none that is far behind. */
final class ReplayWindow {
    /** A message may be overtaken by this many, less one, that took a quicker relay. */
    static final int SIZE = 1024;

    private final BitSet seen = new BitSet(SIZE);
    private long highest;

    /** Numbers start at 1. */
    boolean admit(long number) {
        if (number < 1 || number <= highest - SIZE || (number <= highest && seen.get(slot(number)))) {
            return false;
        }
        for (long skipped = number - 1; skipped > highest && skipped > number - SIZE; skipped--) {
            seen.clear(slot(skipped));
        }
        highest = Math.max(highest, number);
        seen.set(slot(number));
        return true;
    }

    private static int slot(long number) {
        return (int) (number % SIZE);
    }
}
