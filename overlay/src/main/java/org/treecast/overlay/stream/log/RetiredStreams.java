package org.treecast.overlay.stream.log;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.stream.log.StreamState.Ended;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.StreamName;

/** What is remembered of streams that are over, so that none is taken for new and none is missed without a word. */
public final class RetiredStreams {
    private static final int REMEMBERED = 4096;

    /** Far fewer are mentioned than remembered, so that a neighbour has not forgotten any that it hears of. */
    public static final int MENTIONED = 256;

    private static final int MAX_RANGES = 16_384;

    /** Where a stream stood when it was freed: ended or abandoned, and since when. */
    public record Tombstone(StreamName name, long firstDue, long next, StreamState state, long since) {
        /** Of a stream that ended before any of it was due to this member. */
        public static Tombstone of(StreamName name, long next, Ending ending, long now) {
            if (next < 2) {
                throw new MalformedException("a stream that ends before it begins");
            }
            Ended end = Ended.of(ending, now);
            return new Tombstone(name, next, next, end, end.at());
        }

        public boolean hasEnded() {
            return state instanceof Ended;
        }
    }

    private final Map<Long, Tombstone> ended = new LinkedHashMap<>();

    /** Apart from the others, so that no run of short streams makes one forget where an abandoned one stood. */
    private final Map<Long, Tombstone> abandoned = new LinkedHashMap<>();

    /** The IDs of ended streams whose tombstones have been dropped: the last ID of each range, by its first. */
    private final NavigableMap<Long, Long> forgotten = new TreeMap<>();

    private final Set<Long> rangesByAge = new LinkedHashSet<>();

    public @Nullable Tombstone get(long stream) {
        Tombstone tombstone = ended.get(stream);
        return tombstone != null ? tombstone : abandoned.get(stream);
    }

    /** Whether the stream has ended here, even if nothing else is remembered of it. */
    public boolean hasEnded(long stream) {
        Map.Entry<Long, Long> range = forgotten.floorEntry(stream);
        return ended.containsKey(stream) || (range != null && stream <= range.getValue());
    }

    public void add(Tombstone tombstone) {
        Map<Long, Tombstone> tombstones = tombstone.hasEnded() ? ended : abandoned;
        tombstones.put(tombstone.name.id(), tombstone);
        if (tombstones.size() > REMEMBERED) {
            long oldest = tombstones.keySet().iterator().next();
            tombstones.remove(oldest);
            if (tombstone.hasEnded()) {
                forget(oldest);
            }
        }
    }

    public void remove(long stream) {
        ended.remove(stream);
        abandoned.remove(stream);
    }

    /** The streams that ended last, for a new neighbour that may have missed them. */
    public List<EdgeEnd.Retired> recent(long now) {
        return ended.values().stream()
                .skip(Math.max(0, ended.size() - MENTIONED))
                .map(each -> new EdgeEnd.Retired(each.name, each.next, ((Ended) each.state).toWire(now)))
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
