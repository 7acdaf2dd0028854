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
    private static final int WAVE = 8;
    private static final int TRIES = 2;

    /** Sends one probe with each TTL, and returns in bounded time with the answers by TTL. */
    interface Prober {
        Map<Integer, IcmpError> probe(List<Integer> ttls) throws IOException;
    }

    private TtlSweep() {}

    static List<String> routers(Prober prober) throws IOException {
        NavigableMap<Integer, IcmpError> echoes = new TreeMap<>();
        for (int first = 1; first < end(echoes); first += WAVE) {
            for (int tries = 0; tries < TRIES; tries++) {
                List<Integer> silent = IntStream.range(first, Math.min(first + WAVE, end(echoes)))
                        .filter(ttl -> !echoes.containsKey(ttl))
                        .boxed()
                        .toList();
                if (!silent.isEmpty()) {
                    echoes.putAll(prober.probe(silent));
                }
            }
            if (echoes.tailMap(first).isEmpty()) {
                break;
            }
        }
        Integer lastRouter = echoes.lowerKey(end(echoes));
        return IntStream.rangeClosed(1, lastRouter == null ? 0 : lastRouter)
                .mapToObj(ttl -> Optional.ofNullable(echoes.get(ttl))
                        .map(IcmpError::from)
                        .orElse(Tracer.SILENT))
                .toList();
    }

    /** The least TTL that is known to be of no use. */
    static int end(Map<Integer, IcmpError> echoes) {
        return echoes.entrySet().stream()
                .filter(each -> each.getValue().last())
                .mapToInt(Map.Entry::getKey)
                .min()
                .orElse(Tracer.MAX_HOPS + 1);
    }
}
