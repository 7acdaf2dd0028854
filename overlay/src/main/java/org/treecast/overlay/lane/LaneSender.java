package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.TokenBucket;
import org.treecast.overlay.lane.LanePacket.Arrivals;
import org.treecast.overlay.lane.SendQueue.RepairTimes;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.probes.RttEstimate;

/** The sending half of a lane. It paces the queue's chunks, and tells its parts what the peer's reports say. */
final class LaneSender {
    /** The loss of a last packet shows only when another follows it. So a probe does, after this long. */
    static final long TAIL_DELAY = millis(12);

    /** The same while no frame has a deadline. */
    private static final long LAZY_TAIL_DELAY = LaneReceiver.LAZY_REPORT_DELAY + millis(10);

    private static final long SHORTEST_WAIT = millis(1);

    /** Sending stops when reports are this late, beyond two round trips. */
    private static final long REPORT_ALLOWANCE = millis(100);

    private static final long LEAST_FLIGHT_BYTES = 32 << 10;

    /** So much waits here, and the rest in the uplink's scheduler. */
    private static final double ROOM_SECONDS = 0.005;

    private static final long LEAST_ROOM_BYTES = 4 << 10;

    /** The uplink's pace counts each frame once. Repairs come on top, and this keeps the lane from being the limit. */
    private static final double PACE_LEAD = 1.15;

    private static final double MOST_LOSS = 0.5;

    final SendQueue queue;
    final PathSearch path;
    final RateControl rate;

    private final Environment env;
    private final PacketWriter out;
    private final LaneListener listener;
    private final LossDetector detector = new LossDetector();
    private final RttEstimate rtt = new RttEstimate(Long.MAX_VALUE);
    private final QueueGauge gauge = new QueueGauge();
    private final RecentLoss loss;
    private final TokenBucket pace;
    private double uplinkPace = Double.POSITIVE_INFINITY;
    private long lastArrival;
    private long sentAt;
    private int probesSinceData;
    private int confirmedBytes;
    private boolean awaitsReport;
    private long awaitedSince;
    private boolean narrowed;
    private boolean backedUp;

    LaneSender(Environment env, PacketWriter out, LaneListener listener) {
        long now = env.now();
        this.env = env;
        this.out = out;
        this.listener = listener;
        queue = new SendQueue(env);
        path = new PathSearch(now);
        rate = new RateControl(now);
        loss = new RecentLoss(now);
        pace = new TokenBucket(rate.bytesPerSecond(), Double.MAX_VALUE, now);
        sentAt = now;
    }

    RttEstimate rtt() {
        return rtt;
    }

    double lossRate() {
        return loss.share();
    }

    boolean hasRoom(boolean timed) {
        return !queue.isFull(timed) && queue.unsentBytes(timed) < Math.max(LEAST_ROOM_BYTES, limit() * ROOM_SECONDS);
    }

    boolean isBackedUp() {
        return backedUp || queue.isFull(false);
    }

    /** The bytes a second that it may send. */
    double limit() {
        long declared = env.settings().uplinkBytesPerSecond();
        double limit = Math.min(rate.bytesPerSecond(), uplinkPace * PACE_LEAD / (1 - Math.min(lossRate(), MOST_LOSS)));
        return declared == 0 ? limit : Math.min(limit, (double) declared);
    }

    void setUplinkPace(double bytesPerSecond) {
        uplinkPace = bytesPerSecond;
    }

    /** Whether only packets that are smaller than those of data still pass. */
    boolean hasNarrowed() {
        return narrowed;
    }

    boolean awaitsReport() {
        return awaitsReport;
    }

    /** For how long a report has been awaited. */
    long unansweredNanos(long now) {
        return awaitsReport ? now - awaitedSince : 0;
    }

    long idleNanos(long now) {
        return now - sentAt;
    }

    /** How long after the last packet a probe must follow it; the largest long if no data is under way. */
    long tailDelay() {
        long first = queue.hasTimed() ? TAIL_DELAY : LAZY_TAIL_DELAY;
        return detector.inFlightBytes() == 0 ? Long.MAX_VALUE : first << Math.min(probesSinceData, 3);
    }

    void add(ByteBuf frame, boolean timed, long deadline) {
        if (timed) {
            rate.onTimedFrame(env.now());
        }
        queue.add(
                frame,
                maxContentBytes() - LanePacket.DATA_HEADER_BYTES - LanePacket.CHUNK_HEADER_BYTES,
                timed,
                deadline);
    }

    /** Sends what the rate allows. Returns how long until there may be more to do, with no further report. */
    long sendData(long now) {
        repairLosses(now);
        pace.setRate(limit(), now);
        double window = Math.max(LEAST_FLIGHT_BYTES, limit() * (2 * rtt.ceiling() + REPORT_ALLOWANCE) / 1e9);
        while (queue.hasMore(now)
                && pace.debtNanos(now) == 0
                && listener.uplinkWaitNanos() == 0
                && detector.inFlightBytes() < window
                && !detector.isFull()) {
            List<SendQueue.Chunk> chunks = queue.fill(out.begin(), maxContentBytes());
            SentPacket packet = send(chunks, now);
            pace.take(packet.wireBytes(), now);
            rate.onSent(packet);
            probesSinceData = 0;
        }
        boolean more = queue.hasMore(now);
        long debt = more ? Math.max(pace.debtNanos(now), listener.uplinkWaitNanos()) : 0;
        // What waits only for the uplink says nothing of this path.
        backedUp = more && (debt == 0 || (pace.debtNanos(now) > 0 && rate.bytesPerSecond() <= limit()));
        long wait = Math.min(queue.untilNextCopy(now), detector.untilNextLoss(now));
        return debt == 0 ? wait : Math.min(wait, Math.max(debt, SHORTEST_WAIT));
    }

    /** @param paddedBytes the UDP payload to pad it to, or 0 */
    void sendProbe(int paddedBytes, long now) {
        if (detector.isFull() && detector.inFlightBytes() == 0) {
            detector.clear();
        }
        out.begin().writeByte(LanePacket.PROBE).writeZero(Math.max(0, paddedBytes - LaneCipher.OVERHEAD_BYTES - 1));
        send(List.of(), now);
        probesSinceData++;
    }

    void onReport(Arrivals report, long now) {
        long newest = out.nextNumber() + (report.newest() - (int) out.nextNumber());
        if (newest >= out.nextNumber()) {
            throw new MalformedException("a report of a packet that was not sent");
        }
        List<SentPacket> arrived = detector.onReport(report, newest, now);
        if (arrived.isEmpty()) {
            return;
        }
        awaitsReport = false;
        SentPacket last = arrived.get(arrived.size() - 1);
        if (last.number() == newest) {
            measure(last, report, now);
        }

        for (SentPacket packet : arrived) {
            path.onArrived(packet);
            onOutcome(packet, true, now);
            for (SendQueue.Chunk chunk : packet.chunks()) {
                confirmedBytes += queue.onConfirmed(chunk);
            }
        }
        if (last.number() == newest) {
            listener.onConfirmed(confirmedBytes, last.sentAt(), report.arrivedAt());
            confirmedBytes = 0;
        }
        repairLosses(now);
        rate.review(rtt.minimum(), now);
    }

    /** Gives up all that is under way, and looks for a path afresh. */
    void startOver(long now) {
        queue.clear();
        detector.clear();
        path.startOver(now);
        awaitsReport = false;
        narrowed = false;
        backedUp = false;
    }

    void checkInvariants() {
        queue.checkInvariants();
        detector.checkInvariants();
    }

    private int maxContentBytes() {
        return path.packetBytes() - LaneCipher.OVERHEAD_BYTES;
    }

    private SentPacket send(List<SendQueue.Chunk> chunks, long now) {
        SentPacket packet = new SentPacket(out.nextNumber(), now, out.finish(), chunks);
        detector.onSent(packet);
        sentAt = now;
        // A probe for a larger size may well be lost, so no answer to it is awaited.
        if (!awaitsReport && packet.bytes() <= path.packetBytes()) {
            awaitsReport = true;
            awaitedSince = now;
        }
        return packet;
    }

    private void measure(SentPacket newest, Arrivals report, long now) {
        rtt.add(Math.max(1, now - newest.sentAt() - report.heldNanos()), now);
        rate.onReport(gauge.onArrived(newest, report.arrivedAt(), now), Math.max(0, report.arrivedAt() - lastArrival));
        lastArrival = report.arrivedAt();
    }

    private void repairLosses(long now) {
        for (SentPacket packet : detector.takeLost(now)) {
            if (packet.hasData()) {
                env.count("lane_packets_lost");
                onOutcome(packet, false, now);
                narrowed |= path.onLost(packet, now);
                var times = new RepairTimes(
                        rtt.minimum() / 2, rtt.ceiling() + TAIL_DELAY, lossRate(), rate.isCongested(now));
                packet.chunks().forEach(chunk -> queue.onLost(chunk, times, now));
            }
        }
    }

    private void onOutcome(SentPacket packet, boolean arrived, long now) {
        if (packet.hasData()) {
            loss.add(1, arrived ? 0 : 1, now);
            rate.onOutcome(packet, arrived, gauge.metQueue(packet.number()), now);
        }
    }
}
