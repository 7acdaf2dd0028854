package org.treecast.overlay.env;

/** A token bucket that may go into debt, since a frame's size is known only once it has been sent. */
public final class TokenBucket {
    /** What may be saved up: enough to make good a late timer. */
    private static final double DEPTH_SECONDS = 0.02;

    private final double maxDebtSeconds;
    private double bytesPerSecond;
    private double level;
    private long filledAt;
    private long taken;

    public TokenBucket(double bytesPerSecond, double maxDebtSeconds, long now) {
        this.bytesPerSecond = bytesPerSecond;
        this.maxDebtSeconds = maxDebtSeconds;
        this.filledAt = now;
    }

    public double rate() {
        return bytesPerSecond;
    }

    public long takenBytes() {
        return taken;
    }

    public void setRate(double newBytesPerSecond, long now) {
        fill(now);
        bytesPerSecond = newBytesPerSecond;
    }

    public void take(int bytes, long now) {
        fill(now);
        taken += bytes;
        level = Math.max(level - bytes, -maxDebtSeconds * bytesPerSecond);
    }

    /** How long until it is out of debt; 0 if it is. */
    public long debtNanos(long now) {
        fill(now);
        return level >= 0 ? 0 : (long) Math.ceil(-level * 1e9 / bytesPerSecond);
    }

    private void fill(long now) {
        level = Math.min(level + (now - filledAt) * bytesPerSecond / 1e9, DEPTH_SECONDS * bytesPerSecond);
        filledAt = now;
    }
}
