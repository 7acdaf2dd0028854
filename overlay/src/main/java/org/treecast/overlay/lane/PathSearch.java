package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;

/**
 * Finds by probes whether a lane's packets get through, and how large they may be (RFC 8899). It needs no ICMP. It also
 * notices when the path has narrowed, so that only small packets still pass.
 */
final class PathSearch {
    /** The UDP payload that fits an MTU of 1,500 over IPv6. */
    static final int LARGEST_BYTES = 1452;

    /** The others fit WireGuard's usual MTU of 1,420, and any path that carries QUIC. */
    private static final List<Integer> SIZES = List.of(LARGEST_BYTES, 1392, 1200);

    private static final long FIRST_INTERVAL = millis(100);
    private static final long LONGEST_INTERVAL = seconds(60);

    /** So many rounds go at the first interval, since a lossy path may take a few. */
    private static final int QUICK_ROUNDS = 4;

    // The path has narrowed if this many packets are lost over this long, while none as large arrives.
    private static final int NARROWED_LOSSES = 8;
    private static final long NARROWED_TIME = millis(300);

    private int packetBytes;
    private int rounds;
    private long nextRoundAt;
    private int losses;
    private int smallestLoss;
    private long losingSince;

    PathSearch(long now) {
        nextRoundAt = now;
    }

    /** The largest UDP payload that has got through; 0 while none has. */
    int packetBytes() {
        return packetBytes;
    }

    boolean isPastQuickRounds() {
        return rounds > QUICK_ROUNDS;
    }

    /** Something has changed, so the next round is due at once. */
    void hurry(long now) {
        rounds = 0;
        nextRoundAt = now;
    }

    void startOver(long now) {
        packetBytes = 0;
        losses = 0;
        hurry(now);
    }

    /** The largest long if there is nothing left to find. */
    long untilNextRound(long now) {
        return packetBytes == LARGEST_BYTES ? Long.MAX_VALUE : nextRoundAt - now;
    }

    /** The sizes to try now. The smallest is last, so that its report tells of the others. */
    List<Integer> takeRound(long now) {
        int doublings = Math.min(Math.max(0, ++rounds - QUICK_ROUNDS), Short.SIZE);
        nextRoundAt = now + Math.min(FIRST_INTERVAL << doublings, LONGEST_INTERVAL);
        return SIZES.stream().filter(size -> size > packetBytes).toList();
    }

    void onArrived(SentPacket packet) {
        if (!packet.hasData() && SIZES.contains(packet.bytes())) {
            packetBytes = Math.max(packetBytes, packet.bytes());
        }
        losses = packet.bytes() >= smallestLoss ? 0 : losses;
    }

    /** Takes the loss of a packet of data. Returns whether the path has narrowed. */
    boolean onLost(SentPacket packet, long now) {
        if (losses++ == 0) {
            losingSince = now;
            smallestLoss = packet.bytes();
        }
        smallestLoss = Math.min(smallestLoss, packet.bytes());
        return losses >= NARROWED_LOSSES && packet.sentAt() - losingSince >= NARROWED_TIME;
    }
}
