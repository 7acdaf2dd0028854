package org.treecast.config;

import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The rules for a group's latency: how long after the sender's daemon took a message each member's hands it over. It is
 * held as a {@link Duration}, in which zero stands for none.
 */
public final class Latency {
    private static final long LONGEST_MILLIS = 10_000;

    private Latency() {}

    /** @throws IllegalArgumentException with the cause and the cure */
    public static Duration parse(String text) {
        return Quantities.wholeMillis(text)
                .flatMap(Latency::ofMillis)
                .orElseThrow(() -> new IllegalArgumentException(Spelling.quote(text)
                        + " is not a latency; give whole milliseconds from 1ms to 10s, with a unit, as in 200ms"));
    }

    /** Empty if out of range. */
    public static Optional<Duration> ofMillis(long millis) {
        return millis >= 1 && millis <= LONGEST_MILLIS ? Optional.of(Duration.ofMillis(millis)) : Optional.empty();
    }

    /** In a form that {@link #parse} reads. */
    public static String spell(Duration latency) {
        return latency.toMillis() + "ms";
    }

    /** Why a group with these settings can have no latency, with the cure; empty if it can. Null is not chosen. */
    public static Optional<String> obstacle(@Nullable TreeKind tree, @Nullable Delivery delivery) {
        if (delivery == Delivery.RELIABLE) {
            return Optional.of("a group with a latency is always live; leave out the delivery or the latency");
        } else if (tree == TreeKind.BLOOM) {
            return Optional.of("a bloom group cannot have a latency; use another tree, or leave the latency out");
        }
        return Optional.empty();
    }
}
