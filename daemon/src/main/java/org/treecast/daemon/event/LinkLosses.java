package org.treecast.daemon.event;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.event.NodeEvent;

/**
 * Counts the links that were lost, in all and for each peer. A count outlasts its link, so that it can raise an alert.
 */
public final class LinkLosses implements Consumer<NodeEvent> {
    private static final int MAX_PEERS = 64;

    private final Counters.Counter all;

    /** The peer that was lost longest ago comes first, and makes room. */
    private final Map<String, Long> byPeer = new LinkedHashMap<>();

    public LinkLosses(Counters counters) {
        all = counters.named("links_lost");
    }

    public Map<String, Long> byPeer() {
        return Collections.unmodifiableMap(byPeer);
    }

    @Override
    public void accept(NodeEvent event) {
        if (event instanceof LinkEvent.LinkLost lost) {
            all.increment();
            Long before = byPeer.remove(lost.peer());
            byPeer.put(lost.peer(), before == null ? 1 : before + 1);
            if (byPeer.size() > MAX_PEERS) {
                byPeer.remove(byPeer.keySet().iterator().next());
            }
        }
    }
}
