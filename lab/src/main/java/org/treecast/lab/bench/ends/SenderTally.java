package org.treecast.lab.bench.ends;

import java.util.stream.Stream;

/** A sender's account of one round. */
public record SenderTally(long count, long startNs, long endNs) {
    public static SenderTally parse(String line) {
        long[] numbers =
                Stream.of(line.split(" ", -1)).mapToLong(Long::parseLong).toArray();
        return new SenderTally(numbers[0], numbers[1], numbers[2]);
    }

    String line() {
        return count + " " + startNs + " " + endNs;
    }
}
