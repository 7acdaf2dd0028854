package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import org.treecast.overlay.lane.LanePacket.Arrivals;

/**
 * Finds which of a lane's packets have come and which are lost, by time as in RACK (RFC 8985). A packet is lost once a
 * later one has come, and the reordering that the path has lately shown no longer explains it.
 */
final class LossDetector {
    /** Probes are sent into a dead path for as long as the lane is wanted. */
    private static final int MAX_OUTSTANDING = 1 << 16;

    private static final int REMEMBERED_LOSSES = 256;
    private static final long MAX_REORDERING = millis(100);
    private static final long REORDERING_MEMORY = seconds(10);

    /** A packet that a later one has overtaken, and when that came to light. */
    private record Overtaken(SentPacket packet, long since) {}

    private final Deque<SentPacket> outstanding = new ArrayDeque<>();
    private final Deque<Overtaken> suspected = new ArrayDeque<>();
    private final Deque<Overtaken> lost = new ArrayDeque<>();
    private long dataBytes;
    private long reordering;
    private long reorderedAt;

    /** The bytes of data packets of which nothing is known yet. */
    long inFlightBytes() {
        return dataBytes;
    }

    boolean isFull() {
        return outstanding.size() + suspected.size() >= MAX_OUTSTANDING;
    }

    void onSent(SentPacket packet) {
        outstanding.add(packet);
        dataBytes += packet.hasData() ? packet.bytes() : 0;
    }

    /** Returns the packets that the report confirms for the first time. The newest of them is last. */
    List<SentPacket> onReport(Arrivals report, long newest, long now) {
        List<SentPacket> arrived = new ArrayList<>();
        takeLateArrivals(lost, report, newest, now, new ArrayList<>());
        takeLateArrivals(suspected, report, newest, now, arrived);
        while (!outstanding.isEmpty() && outstanding.getFirst().number() <= newest) {
            SentPacket packet = outstanding.removeFirst();
            if (report.covers(newest - packet.number())) {
                arrived.add(packet);
            } else {
                suspected.add(new Overtaken(packet, now));
            }
        }
        arrived.forEach(this::resolve);
        return arrived;
    }

    /** Returns the packets that have now been missing for too long. */
    List<SentPacket> takeLost(long now) {
        if (now - reorderedAt > REORDERING_MEMORY) {
            reordering /= 2;
            reorderedAt = now;
        }
        if (untilNextLoss(now) > 0) {
            return List.of();
        }
        List<SentPacket> packets = new ArrayList<>();
        while (untilNextLoss(now) <= 0) {
            Overtaken missing = suspected.removeFirst();
            resolve(missing.packet);
            packets.add(missing.packet);
            lost.add(missing);
            if (lost.size() > REMEMBERED_LOSSES) {
                lost.removeFirst();
            }
        }
        return packets;
    }

    /** The largest long if no packet is suspected. */
    long untilNextLoss(long now) {
        return suspected.isEmpty() ? Long.MAX_VALUE : suspected.getFirst().since + reordering - now;
    }

    void clear() {
        outstanding.clear();
        suspected.clear();
        lost.clear();
        dataBytes = 0;
    }

    void checkInvariants() {
        check(dataBytes >= 0, "each packet is resolved once");
        check(dataBytes == 0 || !outstanding.isEmpty() || !suspected.isEmpty(), "what is in flight is remembered");
    }

    private void takeLateArrivals(Deque<Overtaken> from, Arrivals report, long newest, long now, List<SentPacket> to) {
        for (Iterator<Overtaken> older = from.descendingIterator(); older.hasNext(); ) {
            Overtaken each = older.next();
            long below = newest - each.packet.number();
            if (below >= LanePacket.REPORT_WORDS * Long.SIZE) {
                return;
            } else if (report.covers(below)) {
                older.remove();
                to.add(each.packet);
                reordering = Math.min(Math.max(reordering, (now - each.since) * 5 / 4), MAX_REORDERING);
                reorderedAt = now;
            }
        }
    }

    private void resolve(SentPacket packet) {
        dataBytes -= packet.hasData() ? packet.bytes() : 0;
    }
}
