package org.treecast.probes;

import java.util.ArrayList;
import java.util.List;

/**
 * What a trace to a group's source showed, nearest hop first. The source itself is not among the hops.
 *
 * @param hops each an address, or {@link #SILENT}
 */
public record RouterPath(List<String> hops) {
    public static final String SILENT = "*";
    public static final int MAX_HOPS = 32;

    private static final String SOURCE = "source";

    public boolean showsNoRouter() {
        return hops.stream().allMatch(SILENT::equals);
    }

    /** The routers at which a join along this path can be captured, nearest first. */
    public List<String> places() {
        return within(MAX_HOPS);
    }

    /**
     * The routers that a member registers, to capture the joins that pass its first few routers. A router answers from
     * the interface that the probe came in by, so two paths that meet there show the same address only at the next hop.
     * That one is therefore registered too.
     */
    public List<String> within(int routers) {
        List<String> all = new ArrayList<>(hops);
        all.add(SOURCE);
        return showsNoRouter()
                ? List.of()
                : all.stream()
                        .limit(routers + 1L)
                        .filter(hop -> !hop.equals(SILENT))
                        .distinct()
                        .toList();
    }
}
