package org.treecast.overlay.env;

import java.util.Map;
import java.util.TreeMap;

/** Named counts of what happened, above all of each way in which something can be dropped. */
public final class Counters {
    private final Map<String, Counter> counters = new TreeMap<>();

    /** The counter of this snake_case name. Hot paths keep it rather than ask again. */
    public Counter named(String name) {
        return counters.computeIfAbsent(name, unused -> new Counter());
    }

    public Map<String, Long> snapshot() {
        Map<String, Long> values = new TreeMap<>();
        counters.forEach((name, counter) -> values.put(name, counter.value));
        return values;
    }

    /** A count that only grows. */
    public static final class Counter {
        private long value;

        public void increment() {
            value++;
        }

        public void add(long amount) {
            value += amount;
        }
    }
}
