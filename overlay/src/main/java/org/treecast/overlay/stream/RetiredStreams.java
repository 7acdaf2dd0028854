package org.treecast.overlay.stream;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.StreamName;

/** What is remembered of streams that are over, so that none is taken for new and none is missed without a word. */
final class RetiredStreams {
    private static final int REMEMBERED = 4096;

    /** Far fewer are mentioned than remembered, so that a neighbour has not forgotten any that it hears of. */
    static final int MENTIONED = 256;

    private static final int MAX_RANGES = 16_384;

    /** @param ending null if the sender vanished, in which case it may yet come back */
    record Trace(
            StreamName name,
            long start,
            long next,
            @Nullable BatchKind ending,
            long endedAt) {
        static Trace of(StreamName name, long next, Ending ending, long now) {
            if (next < 2) {
                throw new MalformedException("a stream that ends before it begins");
            }
            return new Trace(
                    name, next, next, ending.done() ? BatchKind.DONE : BatchKind.LOST, now - ending.agoNanos());
        }
    }

    private final Map<Long, Trace> ended = new LinkedHashMap<>();

    /** Apart from the others, so that no run of short streams makes one forget where such a stream stood. */
    private final Map<Long, Trace> vanished = new LinkedHashMap<>();

    /** The IDs of ended streams whose traces have been dropped: the last ID of each range, by its first. */
    private final NavigableMap<Long, Long> forgotten = new TreeMap<>();

    private final Set<Long> rangesByAge = new LinkedHashSet<>();

    @Nullable
    Trace get(long stream) {
        Trace trace = ended.get(stream);
        return trace != null ? trace : vanished.get(stream);
    }

    /** Whether the stream has ended here, even if nothing else is remembered of it. */
    boolean hasEnded(long stream) {
        Map.Entry<Long, Long> range = forgotten.floorEntry(stream);
        return ended.containsKey(stream) || (range != null && stream <= range.getValue());
    }

    void add(Trace trace) {
        Map<Long, Trace> traces = trace.ending == null ? vanished : ended;
        traces.put(trace.name.id(), trace);
        if (traces.size() > REMEMBERED) {
            long oldest = traces.keySet().iterator().next();
            traces.remove(oldest);
            if (trace.ending != null) {
                forget(oldest);
            }
        }
    }

    void remove(long stream) {
        ended.remove(stream);
        vanished.remove(stream);
    }

    List<EdgeEnd.Retired> recent(long now) {
        return ended.values().stream()
                .skip(Math.max(0, ended.size() - MENTIONED))
                .map(trace -> new EdgeEnd.Retired(
                        trace.name, trace.next, new Ending(trace.ending == BatchKind.DONE, now - trace.endedAt)))
                .toList();
    }

    private void forget(long stream) {
        Long above = forgotten.remove(stream + 1);
        if (above != null) {
            rangesByAge.remove(stream + 1);
        }
        Map.Entry<Long, Long> below = forgotten.floorEntry(stream);
        long first = below != null && below.getValue() >= stream - 1 ? below.getKey() : stream;
        forgotten.merge(first, above == null ? stream : above, Math::max);
        rangesByAge.remove(first);
        rangesByAge.add(first);
        if (rangesByAge.size() > MAX_RANGES) {
            Long oldest = rangesByAge.iterator().next();
            rangesByAge.remove(oldest);
            forgotten.remove(oldest);
        }
    }
}
