package org.treecast.daemon.cli;

import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A transfer's status line. It has its own thread, so that it shows a stall too. */
final class ProgressLine implements AutoCloseable {
    private static final long REDRAW_MS = 250;
    private static final double SMOOTHING = 0.4;

    /** The time left goes by the rate of about this many draws. */
    private static final int STEADY_DRAWS = 20;

    private final Stdio stdio;
    private final String verb;
    private volatile long totalBytes;
    private final AtomicLong bytes = new AtomicLong();
    private @Nullable ScheduledExecutorService timer;
    private volatile long startNs;
    private volatile String note = "";
    private long drawnBytes;
    private long draws;
    private double bytesPerSecond;
    private double steadyBytesPerSecond;

    /** @param totalBytes 0 if unknown */
    ProgressLine(Stdio stdio, String verb, long totalBytes) {
        this.stdio = stdio;
        this.verb = verb;
        this.totalBytes = totalBytes;
    }

    /** Without this call, or with no terminal, nothing is ever drawn. */
    @SuppressWarnings("FutureReturnValueIgnored")
    synchronized void show() {
        if (stdio.errIsTerminal()) {
            timer = Executors.newSingleThreadScheduledExecutor();
            timer.scheduleWithFixedDelay(this::draw, REDRAW_MS, REDRAW_MS, TimeUnit.MILLISECONDS);
        }
    }

    void add(long count) {
        if (bytes.getAndAdd(count) == 0) {
            startNs = System.nanoTime();
        }
    }

    /** Sets the total to what has been added and this much more. */
    void expect(long remainingBytes) {
        totalBytes = bytes.get() + remainingBytes;
    }

    /** What is being waited for, or "". */
    void note(String text) {
        note = text;
    }

    /**
     * Leaves a summary in place of the status line. If it names recipients, it is shown on a terminal even where no
     * status line was.
     */
    synchronized void succeed(String recipients) {
        if (timer != null || (!recipients.isEmpty() && stdio.errIsTerminal())) {
            close();
            double seconds = bytes.get() == 0 ? 0 : (System.nanoTime() - startNs) / 1e9;
            String pace = seconds < 0.1
                    ? ""
                    : " in " + Units.tenths(seconds) + " s (" + Units.bytes((long) (bytes.get() / seconds)) + "/s)";
            stdio.finalStatus(verb + " " + Units.bytes(bytes.get()) + pace + recipients);
        }
    }

    @Override
    public synchronized void close() {
        if (timer != null) {
            timer.shutdown();
            timer = null;
            stdio.status("");
        }
    }

    private synchronized void draw() {
        if (timer == null) {
            return;
        }
        long now = bytes.get();
        double latest = (now - drawnBytes) * 1000.0 / REDRAW_MS;
        bytesPerSecond += (drawnBytes == 0 ? 1 : SMOOTHING) * (latest - bytesPerSecond);
        draws += now > 0 ? 1 : 0;
        steadyBytesPerSecond += (latest - steadyBytesPerSecond) / Math.max(1, Math.min(draws, STEADY_DRAWS));
        drawnBytes = now;
        String waiting = note;
        if (now == 0) {
            stdio.status(waiting);
            return;
        }
        long total = totalBytes;
        String share = total < now ? "" : " of " + Units.bytes(total) + " (" + 100 * now / total + "%)";
        String left = total <= now || steadyBytesPerSecond < 1
                ? ""
                : ", " + Units.seconds((long) Math.ceil((total - now) / steadyBytesPerSecond)) + " left";
        stdio.status(verb + " " + Units.bytes(now) + share + ", "
                + (waiting.isEmpty() ? Units.bytes((long) bytesPerSecond) + "/s" + left : waiting));
    }
}
