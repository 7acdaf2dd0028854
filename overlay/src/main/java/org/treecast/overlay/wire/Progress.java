package org.treecast.overlay.wire;

import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * How far a set of members has got with a stream. Each number is that of the first message that somebody lacks.
 *
 * @param held by the daemons, counting lost ones that are still awaited
 * @param taken by the applications that are present and reading
 * @param kept by everybody who may yet come back for it
 * @param shareBytes the least history that any of them can spare for one stream
 * @param hasOrigin whether the sender is among them
 * @param lagging who is left behind just now
 * @param missed who will never have all of it
 */
public record Progress(
        long held,
        long taken,
        long kept,
        long shareBytes,
        boolean hasOrigin,
        List<String> lagging,
        List<String> missed) {
    /** Enough to say who is at fault; a longer list would only swell every acknowledgement. */
    private static final int MAX_NAMES = 16;

    /** The progress of no members at all: merging it changes nothing. */
    public static final Progress NOBODY = at(Long.MAX_VALUE);

    public static Progress at(long next) {
        return new Progress(next, next, next, Long.MAX_VALUE, false, List.of(), List.of());
    }

    public Progress merge(Progress other) {
        return new Progress(
                Math.min(held, other.held),
                Math.min(taken, other.taken),
                Math.min(kept, other.kept),
                Math.min(shareBytes, other.shareBytes),
                hasOrigin || other.hasOrigin,
                union(lagging, other.lagging),
                union(missed, other.missed));
    }

    /** The same, with nothing kept for those who are no longer waited for. */
    public Progress keepingOnlyUntaken() {
        return new Progress(held, taken, Math.min(held, taken), shareBytes, hasOrigin, lagging, missed);
    }

    /** Everybody who lags or has missed something. */
    public List<String> leftBehind() {
        return union(lagging, missed);
    }

    public static List<String> union(List<String> these, List<String> those) {
        if (those.isEmpty()) {
            return these;
        }
        Set<String> all = new TreeSet<>(these);
        all.addAll(those);
        return all.stream().limit(MAX_NAMES).toList();
    }
}
