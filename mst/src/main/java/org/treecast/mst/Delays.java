package org.treecast.mst;

import java.util.Arrays;
import java.util.Objects;

/** The round-trip times measured between members: a symmetric matrix that takes space only for measured pairs. */
public final class Delays {
    private final PeerTimes[] rows;

    public Delays(int size) {
        rows = new PeerTimes[size];
        Arrays.setAll(rows, member -> new PeerTimes());
    }

    public int size() {
        return rows.length;
    }

    /** Replaces the pair's time, in both directions. Infinity forgets it; a member's time to itself is ignored. */
    public void set(int a, int b, double rttMs) {
        Objects.checkIndex(a, size());
        Objects.checkIndex(b, size());
        if (Double.isNaN(rttMs) || rttMs < 0) {
            throw new IllegalArgumentException("a round trip cannot take " + rttMs + " ms");
        }
        if (a != b) {
            rows[a].set(b, rttMs);
            rows[b].set(a, rttMs);
        }
    }

    /** The pair's time in ms: positive infinity if unmeasured, and 0 from a member to itself. */
    public double get(int a, int b) {
        return a == b ? 0 : rows[a].get(b);
    }

    /** How many others have a time to this member. They are its peers, indexed from 0. */
    int peerCount(int member) {
        return rows[member].count;
    }

    int peer(int member, int index) {
        return rows[member].peers[index];
    }

    double rttToPeer(int member, int index) {
        return rows[member].rttsMs[index];
    }

    /** One member's measurements, sorted by peer. */
    private static final class PeerTimes {
        private int[] peers = new int[8];
        private double[] rttsMs = new double[8];
        private int count;

        double get(int peer) {
            int at = Arrays.binarySearch(peers, 0, count, peer);
            return at < 0 ? Double.POSITIVE_INFINITY : rttsMs[at];
        }

        void set(int peer, double rttMs) {
            int at = Arrays.binarySearch(peers, 0, count, peer);
            if (Double.isInfinite(rttMs)) {
                if (at >= 0) {
                    shiftTail(at + 1, at);
                }
                return;
            }
            if (at < 0) {
                at = -at - 1;
                shiftTail(at, at + 1);
                peers[at] = peer;
            }
            rttsMs[at] = rttMs;
        }

        private void shiftTail(int from, int to) {
            if (count + to - from > peers.length) {
                peers = Arrays.copyOf(peers, 2 * count);
                rttsMs = Arrays.copyOf(rttsMs, 2 * count);
            }
            System.arraycopy(peers, from, peers, to, count - from);
            System.arraycopy(rttsMs, from, rttsMs, to, count - from);
            count += to - from;
        }
    }
}
