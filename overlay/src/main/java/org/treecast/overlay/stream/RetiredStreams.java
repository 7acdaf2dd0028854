package org.treecast.overlay.stream;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
    private static final int MENTIONED = 256;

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

    private final Map<Long, Trace> traces = new LinkedHashMap<>();

    @Nullable
    Trace get(long stream) {
        return traces.get(stream);
    }

    void add(Trace trace) {
        traces.put(trace.name.id(), trace);
        if (traces.size() > REMEMBERED) {
            traces.remove(traces.keySet().iterator().next());
        }
    }

    void remove(long stream) {
        traces.remove(stream);
    }

    List<EdgeEnd.Retired> recent(long now) {
        return traces.values().stream()
                .skip(Math.max(0, traces.size() - MENTIONED))
                .filter(trace -> trace.ending != null)
                .map(trace -> new EdgeEnd.Retired(
                        trace.name, trace.next, new Ending(trace.ending == BatchKind.DONE, now - trace.endedAt)))
                .toList();
    }
}
