package org.treecast.lab.bench.ends;

import java.time.Duration;

/**
 * What a sender does in one round.
 *
 * @param perSecond messages a second, or 0 for as many as the system takes
 * @param settling for how long a paced stream already runs, uncounted, when the round starts
 */
public record Load(int bytes, int perSecond, Duration length, Duration settling) {
    public Load(int bytes, int perSecond, Duration length) {
        this(bytes, perSecond, length, Duration.ZERO);
    }

    public static Load flood(int bytes, Duration length) {
        return new Load(bytes, 0, length);
    }

    static Load parse(String line) {
        String[] words = line.split(" ", -1);
        return new Load(
                Integer.parseInt(words[0]),
                Integer.parseInt(words[1]),
                Duration.parse(words[2]),
                Duration.parse(words[3]));
    }

    public String line() {
        return bytes + " " + perSecond + " " + length + " " + settling;
    }
}
