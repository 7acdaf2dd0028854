package org.treecast.daemon.api;

import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Latency;

/**
 * One {@code key=value} of a request. Each method throws an {@link IllegalArgumentException} with the cause and the
 * cure. A parameter named {@code earlier} is what this request has already given for the key, or null.
 */
record RequestOption(String key, String value) {
    static RequestOption parse(Verb verb, String word) {
        int equals = word.indexOf('=');
        String key = word.substring(0, Math.max(equals, 0)).toLowerCase(Locale.ROOT);
        if (!verb.takes(key)) {
            throw new IllegalArgumentException("unexpected '" + ReplyQueue.echo(word) + "'; write " + verb.usage());
        }
        return new RequestOption(key, word.substring(equals + 1));
    }

    <T> T oneOf(T[] choices, @Nullable T earlier) {
        refuseRepeat(earlier);
        for (T choice : choices) {
            if (choice.toString().equalsIgnoreCase(value)) {
                return choice;
            }
        }
        throw new IllegalArgumentException(
                "unknown " + key + " '" + ReplyQueue.echo(value) + "'; use one of " + Arrays.toString(choices));
    }

    String yesOrNo(@Nullable String earlier) {
        return oneOf(new String[] {"yes", "no"}, earlier);
    }

    Duration latency(@Nullable Duration earlier) {
        refuseRepeat(earlier);
        return Latency.parse(value);
    }

    void refuseRepeat(@Nullable Object earlier) {
        if (earlier != null) {
            throw new IllegalArgumentException(key + " is given twice; give it once");
        }
    }
}
