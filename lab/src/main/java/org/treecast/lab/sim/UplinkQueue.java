package org.treecast.lab.sim;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.random.RandomGenerator;

/**
 * A host's one way out, which all its connections share. They get equal shares by bytes, however their data is cut into
 * frames. The queue holds 50 ms, and a segment that finds it full may be dropped, which costs its connection a
 * retransmission.
 */
final class UplinkQueue {
    static final long QUEUE = millis(50);
    private static final int SEGMENTS_PER_SECOND = 100;
    private static final int LEAST_SEGMENT_BYTES = 1500;
    private static final double DROPS_WHEN_FULL = 0.1;

    /** A connection that has something to send. */
    interface Backlogged {
        /** Takes a turn on the uplink, and says whether more is waiting. */
        boolean sendSegment();
    }

    /** Turns go by the virtual time at which they start, as in start-time fair queueing, and then by arrival. */
    private record WaitingSegment(Backlogged connection, long startTag, long serial) {}

    private final Timeline timeline;
    private final RandomGenerator random;
    private final Queue<WaitingSegment> turns = new PriorityQueue<>(
            Comparator.comparingLong(WaitingSegment::startTag).thenComparingLong(WaitingSegment::serial));
    /** Where each connection's last turn ended, since the uplink was last idle. */
    private final Map<Backlogged, Long> finishTags = new HashMap<>();

    private long virtualTime;
    private long serial;
    private long sentBytes;
    private double bytesPerSecond;
    private long freeAt;
    private boolean full;

    UplinkQueue(Timeline timeline, RandomGenerator random, double bytesPerSecond) {
        this.timeline = timeline;
        this.random = random;
        this.bytesPerSecond = bytesPerSecond;
    }

    void setRate(double newBytesPerSecond) {
        bytesPerSecond = newBytesPerSecond;
    }

    double bytesPerSecond() {
        return bytesPerSecond;
    }

    boolean isFull() {
        return full;
    }

    int segmentBytes() {
        return (int) Math.max(LEAST_SEGMENT_BYTES, bytesPerSecond / SEGMENTS_PER_SECOND);
    }

    /** Gives the connection turns until it has nothing left to send. */
    void enqueue(Backlogged connection) {
        if (freeAt <= timeline.now()) {
            finishTags.clear();
        }
        addTurn(connection);
        if (!full) {
            serve();
        }
    }

    /** Queues a segment, and returns when its last byte leaves. */
    long transmit(int bytes) {
        sentBytes += bytes;
        freeAt = Math.max(freeAt, timeline.now()) + (long) (bytes * 1e9 / bytesPerSecond);
        return freeAt;
    }

    /** Whether one try at sending a segment is dropped. A connection that has the uplink to itself paces itself. */
    boolean drops() {
        return full && !turns.isEmpty() && random.nextDouble() < DROPS_WHEN_FULL;
    }

    /** A datagram waits for no turn. Beside connections that fill the queue, it shares their chance of a drop. */
    boolean dropsDatagram(int bytes) {
        return full ? drops() || untilRoom() > 2e9 * Math.max(bytes, segmentBytes()) / bytesPerSecond : untilRoom() > 0;
    }

    private void serve() {
        while (!turns.isEmpty() && untilRoom() <= 0) {
            WaitingSegment turn = turns.remove();
            virtualTime = turn.startTag;
            long before = sentBytes;
            boolean more = turn.connection.sendSegment();
            finishTags.put(turn.connection, turn.startTag + sentBytes - before);
            if (more) {
                addTurn(turn.connection);
            }
        }
        full = !turns.isEmpty();
        if (full) {
            timeline.after(untilRoom(), this::serve);
        }
    }

    private void addTurn(Backlogged connection) {
        long startTag = Math.max(virtualTime, finishTags.getOrDefault(connection, 0L));
        turns.add(new WaitingSegment(connection, startTag, ++serial));
    }

    private long untilRoom() {
        return freeAt - QUEUE - timeline.now();
    }
}
