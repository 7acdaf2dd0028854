package org.treecast.daemon.cli;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Numbers for people, the same in every locale, and without the start-up cost of {@code String.format}. */
final class Units {
    private static final List<String> SIZES = List.of("KiB", "MiB", "GiB", "TiB");

    private Units() {}

    static String bytes(long count) {
        if (count < 1024) {
            return count + " B";
        }
        int unit = Math.min(SIZES.size(), (63 - Long.numberOfLeadingZeros(count)) / 10);
        return tenths((double) count / (1L << (10 * unit))) + " " + SIZES.get(unit - 1);
    }

    static String millis(@Nullable Double millis) {
        if (millis == null) {
            return "-";
        }
        return (millis < 0.05 ? "<0.1" : tenths(millis)) + " ms";
    }

    static String seconds(long seconds) {
        if (seconds < 100) {
            return seconds + " s";
        }
        long minutes = (seconds + 30) / 60;
        return minutes < 100 ? minutes + " min" : tenths(minutes / 60.0) + " h";
    }

    static String tenths(double value) {
        long tenths = Math.round(10 * value);
        return tenths / 10 + "." + tenths % 10;
    }

    static String count(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }

    /** A group's delivery, with its latency if it has one: {@code live (200 ms)}. */
    static String delivery(Json group) {
        long latency = group.count("latency_ms");
        return group.text("delivery") + (latency == 0 ? "" : " (" + latency + " ms)");
    }
}
