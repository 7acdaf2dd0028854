package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.TokenBucket;

/** The promise of {@code --uplink}. It leaves room for what the transports send by themselves. */
final class DeclaredRate {
    /** The transports' acknowledgements, as a share of what arrives. */
    private static final double ACK_SHARE = 0.04;

    /** Feeds get at least this share, or a host that receives much could never send. */
    private static final double LEAST_SHARE = 0.25;

    private static final double ACK_GAIN = 0.25;

    // The rate is the limit once it has kept feeds waiting for this long, and this share of it has been used.
    private static final double FULL_SHARE = 0.85;
    private static final long FULL_TIME = millis(200);

    private static final long FULL_MEMORY = seconds(1);

    final TokenBucket bucket;

    /** A lane's frame is charged to {@link #bucket} at once, but leaves packet by packet. This counts it then. */
    private final TokenBucket wire;

    private final long bytesPerSecond;
    private double ackRate;
    private long freeAt;
    private long takenWhenFree;
    private long reviewedAt;

    DeclaredRate(long bytesPerSecond, long now) {
        this.bytesPerSecond = bytesPerSecond;
        this.bucket = new TokenBucket((double) bytesPerSecond, Double.MAX_VALUE, now);
        this.wire = new TokenBucket((double) bytesPerSecond, Double.MAX_VALUE, now);
        this.freeAt = now;
        this.reviewedAt = now;
    }

    void onFrame(int wireBytes, boolean byLane, long now) {
        bucket.take(wireBytes, now);
        wire.take(byLane ? 0 : wireBytes, now);
    }

    void onPacket(int wireBytes, int unpaidBytes, long now) {
        bucket.take(unpaidBytes, now);
        wire.take(wireBytes, now);
    }

    long packetWaitNanos(long now) {
        return wire.debtNanos(now);
    }

    boolean isFull(long now) {
        return reviewedAt - freeAt >= FULL_TIME && now - reviewedAt < FULL_MEMORY;
    }

    /**
     * @param receivedBytes since the last call
     * @param held whether it has kept a feed waiting in that time
     */
    void review(long receivedBytes, double lossRate, boolean held, long now) {
        long elapsed = Math.max(1, now - reviewedAt);
        reviewedAt = now;
        if (!held
                || elapsed > FULL_MEMORY
                || bucket.takenBytes() - takenWhenFree < FULL_SHARE * bucket.rate() * (now - freeAt) / 1e9) {
            freeAt = now;
            takenWhenFree = bucket.takenBytes();
        }
        ackRate += ACK_GAIN * (ACK_SHARE * receivedBytes * 1e9 / elapsed - ackRate);
        bucket.setRate(Math.max((bytesPerSecond - ackRate) * (1 - lossRate), LEAST_SHARE * bytesPerSecond), now);
    }
}
