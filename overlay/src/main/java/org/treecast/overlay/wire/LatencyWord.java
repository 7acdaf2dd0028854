package org.treecast.overlay.wire;

import java.time.Duration;
import java.util.Optional;
import java.util.regex.Pattern;
import org.treecast.config.Latency;

/**
 * A group's latency as it travels among a {@link GroupDescriptor}'s IDs, such as {@code latency:270} for 270 ms. A
 * daemon of the first release takes it for one more ID, and so passes it on.
 */
final class LatencyWord {
    private static final String PREFIX = "latency:";
    private static final Pattern FORM = Pattern.compile(PREFIX + "[0-9]{1,9}");

    private LatencyWord() {}

    static String of(Duration latency) {
        return PREFIX + latency.toMillis();
    }

    /** True for a malformed one too. The slash tells it from an ID that was made on a host named "latency". */
    static boolean matches(String word) {
        return word.startsWith(PREFIX) && word.indexOf('/') < 0;
    }

    /** Empty for an ID, and for a word that is malformed or out of range. */
    static Optional<Duration> parse(String word) {
        return FORM.matcher(word).matches()
                ? Latency.ofMillis(Long.parseLong(word.substring(PREFIX.length())))
                : Optional.empty();
    }
}
