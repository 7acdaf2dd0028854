package org.treecast.lab.bench;

import java.time.Duration;

/**
 * A live stream, the lossy path that it crosses, and the time that it is given.
 *
 * @param name one word
 * @param hopRttMs the round trip of each hop
 * @param lossPercent of each hop, in each direction
 * @param latencyMs from the sender's bridge to the viewer's
 */
record LossyCase(String name, int megabits, int hops, int hopRttMs, int lossPercent, int latencyMs) {
    /** What the programs at both ends, and their turns on the processors, may add to the latency. */
    private static final Duration GRACE = Duration.ofMillis(15);

    int datagramsPerSecond() {
        return (int) Math.round(megabits * 1e6 / Byte.SIZE / Throughput.VIDEO_BYTES);
    }

    /** From end to end. */
    int oneWayDelayMs() {
        return hops * hopRttMs / 2;
    }

    /** A datagram that takes longer is missed. */
    Duration deadline() {
        return GRACE.plusMillis(latencyMs);
    }

    String describe() {
        String path = (hops == 1 ? "" : hops + " hops, each ") + hopRttMs + " ms RTT, " + lossPercent + "% loss";
        return megabits + " Mbit/s, " + path + ", latency " + latencyMs + " ms";
    }
}
