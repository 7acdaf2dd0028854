package org.treecast.daemon.log;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.LogSettings;
import org.treecast.overlay.env.Nanos;

/**
 * Writes the lines of the log, from any thread. Each kind of line may come {@link #LINES_A_MINUTE} times in a minute.
 * The rest are counted, and when the minute is over one line says how many there were.
 */
public final class Log {
    static final int LINES_A_MINUTE = 20;

    /** Far more than there are log statements. It bounds the memory if a library logs with ever new patterns. */
    private static final int MAX_KINDS = 1024;

    private static final long MINUTE_NANOS = Nanos.seconds(60);

    private static final Duration EXIT_TIMEOUT = Duration.ofSeconds(1);
    private static final LogWriter STANDARD_ERROR = new LogWriter(line -> System.err.println(line), Log::dropNotice);

    /** Writes to standard error. The JDK starts the timer's thread only once a line has been left out. */
    public static final Log OF_PROCESS = new Log(
            STANDARD_ERROR::write,
            System::nanoTime,
            (task, delayNanos) -> CompletableFuture.delayedExecutor(delayNanos, TimeUnit.NANOSECONDS, Runnable::run)
                    .execute(task));

    /** The level is part of it, so that routine lines cannot crowd out a warning of the same kind. */
    private record LineKind(LogSettings.Level level, String name) {}

    /** The current minute of one kind of line. */
    private static final class RateWindow {
        private final LogSettings.Level level;
        private final long endNanos;
        private int written;
        private long withheld;
        private @Nullable LogLine lastWithheld;

        RateWindow(LogSettings.Level level, long endNanos) {
            this.level = level;
            this.endNanos = endNanos;
        }
    }

    private final Consumer<String> out;
    private final LongSupplier nanoClock;
    private final ObjLongConsumer<Runnable> timer;
    private final Map<LineKind, RateWindow> windows = new LinkedHashMap<>();
    private volatile LogSettings settings = LogSettings.DEFAULTS;

    /** @param timer runs a task after so many nanoseconds */
    public Log(Consumer<String> out, LongSupplier nanoClock, ObjLongConsumer<Runnable> timer) {
        this.out = out;
        this.nanoClock = nanoClock;
        this.timer = timer;
    }

    /** For the whole process. */
    public static void configure(LogSettings settings) {
        OF_PROCESS.setSettings(settings);
    }

    /** Writes what is still owed, as the process must before it exits. */
    public static void finish() {
        OF_PROCESS.flush();
        STANDARD_ERROR.drain(EXIT_TIMEOUT);
    }

    private static String dropNotice(long lines) {
        return LogFormatter.format(
                OF_PROCESS.settings.format(),
                LogSettings.Level.WARN,
                () -> "Dropped " + lines + " lines of the log, because standard error was not being read",
                0);
    }

    public void setSettings(LogSettings changed) {
        settings = changed;
    }

    public boolean isEnabled(LogSettings.Level level) {
        return level.compareTo(settings.level()) >= 0;
    }

    /**
     * Returns false if the line was left out. Lines at the level {@code DEBUG} never are.
     *
     * @param kind the same for lines that differ only in their details
     */
    public synchronized boolean write(LogSettings.Level level, String kind, LogLine line) {
        long now = nanoClock.getAsLong();
        RateWindow window = currentWindow(new LineKind(level, kind), now);
        if (window.written < LINES_A_MINUTE || level == LogSettings.Level.DEBUG) {
            window.written++;
            out.accept(LogFormatter.format(settings.format(), level, line, 0));
            return true;
        }
        window.lastWithheld = line;
        if (window.withheld++ == 0) {
            timer.accept(() -> summarize(window), window.endNanos - now);
        }
        return false;
    }

    /** Writes at once the summaries that are not yet due. */
    public synchronized void flush() {
        windows.values().forEach(this::summarize);
    }

    private RateWindow currentWindow(LineKind kind, long now) {
        RateWindow window = windows.get(kind);
        if (window != null && now - window.endNanos < 0) {
            return window;
        }
        if (window != null) {
            summarize(window);
        } else if (windows.size() == MAX_KINDS) {
            flush();
            windows.clear();
        }
        window = new RateWindow(kind.level(), now + MINUTE_NANOS);
        windows.put(kind, window);
        return window;
    }

    private synchronized void summarize(RateWindow window) {
        if (window.lastWithheld != null) {
            out.accept(LogFormatter.format(settings.format(), window.level, window.lastWithheld, window.withheld));
            window.lastWithheld = null;
            window.withheld = 0;
        }
    }
}
