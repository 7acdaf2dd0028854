package org.treecast.daemon.cli;

import java.util.Locale;
import java.util.Objects;

/** A link's lane and a group's punctuality, in words. Each is empty where the status has none. */
final class TimingText {
    private TimingText() {}

    static String lane(Json lane) {
        if (!lane.text("state").equals("up")) {
            return lane.fields().isEmpty() ? "" : "lane down";
        }
        return "lane up (loss " + percent(lane, "loss") + " out and " + percent(lane, "incoming_loss") + " in, "
                + lane.count("repairs") + " repairs, " + lane.count("expired") + " expired"
                + (lane.is("congested") ? ", held to " + UplinkText.rate(lane, "limit_bytes_per_s") : "") + ")";
    }

    static String timing(Json timing) {
        if (timing.fields().isEmpty()) {
            return "";
        }
        Double margin = timing.number("margin_ms");
        return "from " + timing.text("from") + ": " + timing.count("late") + " late, " + timing.count("missed")
                + " missed"
                + (margin == null
                        ? ""
                        : ", margin " + Math.round(margin) + " ms, needs a latency of " + timing.count("needed_ms")
                                + " ms");
    }

    private static String percent(Json lane, String field) {
        return String.format(Locale.ROOT, "%.1f%%", 100 * Objects.requireNonNullElse(lane.number(field), 0.0));
    }
}
