package org.treecast.daemon.trace;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.treecast.overlay.env.Tracer;

/** Which TTLs to try: a few at a time, and each silent one twice, until the target answers or nobody does. */
final class TtlSweep {
    private static final int TTLS_AT_ONCE = 8;
    private static final int TRIES = 2;

    /** Sends one probe with each TTL, and returns in bounded time with the answers by TTL. */
    interface Prober {
        Map<Integer, IcmpError> probe(List<Integer> ttls) throws IOException;
    }

    private TtlSweep() {}

    static List<String> routers(Prober prober) throws IOException {
        NavigableMap<Integer, IcmpError> errors = new TreeMap<>();
        for (int first = 1; first < end(errors); first += TTLS_AT_ONCE) {
            for (int tries = 0; tries < TRIES; tries++) {
                List<Integer> silent = IntStream.range(first, Math.min(first + TTLS_AT_ONCE, end(errors)))
                        .filter(ttl -> !errors.containsKey(ttl))
                        .boxed()
                        .toList();
                if (!silent.isEmpty()) {
                    errors.putAll(prober.probe(silent));
                }
            }
            if (errors.tailMap(first).isEmpty()) {
                break;
            }
        }
        Integer lastRouter = errors.lowerKey(end(errors));
        return IntStream.rangeClosed(1, lastRouter == null ? 0 : lastRouter)
                .mapToObj(ttl -> Optional.ofNullable(errors.get(ttl))
                        .map(IcmpError::from)
                        .orElse(Tracer.SILENT))
                .toList();
    }

    /** The first TTL at which there is no router to find: the lowest that reached the end of the path. */
    static int end(Map<Integer, IcmpError> errors) {
        return errors.entrySet().stream()
                .filter(each -> each.getValue().last())
                .mapToInt(Map.Entry::getKey)
                .min()
                .orElse(Tracer.MAX_HOPS + 1);
    }
}
