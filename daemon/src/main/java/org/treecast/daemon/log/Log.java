package org.treecast.daemon.log;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.treecast.config.LogSettings;
import org.treecast.overlay.env.Nanos;

/**
 * Writes the lines. Each kind of line may come so often in a minute; the rest are counted, and the next one says so.
 */
public final class Log {
    static final int LINES_A_MINUTE = 20;
    /** Far more than there are log statements. */
    private static final int MAX_KINDS = 1024;

    private static final long MINUTE_NANOS = Nanos.seconds(60);

    static final Log OF_PROCESS = new Log(line -> System.err.println(line), System::nanoTime);

    private static final class Allowance {
        private long since;
        private int written;
        private long withheld;
    }

    private final Consumer<String> out;
    private final LongSupplier clock;
    private final Map<String, Allowance> allowances = new HashMap<>();
    private volatile LogSettings settings = LogSettings.DEFAULTS;

    Log(Consumer<String> out, LongSupplier clock) {
        this.out = out;
        this.clock = clock;
    }

    /** For the whole process. */
    public static void configure(LogSettings settings) {
        OF_PROCESS.set(settings);
    }

    void set(LogSettings now) {
        settings = now;
    }

    boolean wants(LogSettings.Level level) {
        return level.compareTo(settings.level()) >= 0;
    }

    /** @param kind the same for lines that differ only in their details */
    synchronized void write(LogSettings.Level level, String kind, String text) {
        if (allowances.size() == MAX_KINDS) {
            allowances.clear();
        }
        Allowance allowance = allowances.computeIfAbsent(kind, unused -> new Allowance());
        if (allowance.written == 0 || clock.getAsLong() - allowance.since >= MINUTE_NANOS) {
            allowance.since = clock.getAsLong();
            allowance.written = 0;
        }
        if (allowance.written == LINES_A_MINUTE && level != LogSettings.Level.DEBUG) {
            allowance.withheld++;
            return;
        }
        allowance.written++;
        out.accept(format(level, text, allowance.withheld));
        allowance.withheld = 0;
    }

    private String format(LogSettings.Level level, String text, long withheld) {
        Instant time = Instant.now().truncatedTo(ChronoUnit.MILLIS);
        if (settings.format() == LogSettings.Format.JSON) {
            return "{\"time\":\"" + time + "\",\"level\":\"" + level + "\",\"message\":\""
                    + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + "\""
                    + (withheld == 0 ? "" : ",\"withheld\":" + withheld) + "}";
        }
        return time + " " + level.name() + " " + text.replaceAll("\\p{Cntrl}", " ")
                + (withheld == 0 ? "" : " (and " + withheld + " more like it)");
    }
}
