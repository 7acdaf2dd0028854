package org.treecast.overlay.directory;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Features;
import org.treecast.overlay.wire.Frame.Gossip;
import org.treecast.overlay.wire.Frame.Vouch;
import org.treecast.overlay.wire.MalformedException;

/**
 * Takes the place of gossip on resting links. Each daemon on the roster says which of the others it has a link to, and
 * speaks again only when that changes. Only first-hand knowledge is passed on, so no rumour can keep a dead daemon
 * listed.
 */
final class Vouches {
    private final Links links;
    private final Map<NodeId, List<NodeId>> heard = new LinkedHashMap<>();
    private final Map<NodeId, List<NodeId>> told = new HashMap<>();

    Vouches(Links links) {
        this.links = links;
        links.frames().on(Vouch.class, (link, vouch) -> {
            if (vouch.daemons().size() > Roster.SIZE) {
                throw new MalformedException("a roster of " + vouch.daemons().size());
            }
            heard.put(link.peer(), vouch.daemons());
        });
        links.onEachConnection(link -> {
            heard.remove(link.peer());
            told.remove(link.peer());
        });
    }

    /** The links whose peers vouch for that daemon, and are still heard. */
    Stream<Link> of(NodeId daemon) {
        return heard.entrySet().stream()
                .filter(each -> each.getValue().contains(daemon))
                .map(each -> links.up(each.getKey()))
                .filter(Objects::nonNull);
    }

    /** Tells each peer that has yet to hear of this list. The roster goes first, since the list has no addresses. */
    void spread(List<NodeId> linked, Gossip roster) {
        heard.keySet().removeIf(peer -> links.find(peer) == null);
        told.keySet().removeIf(peer -> links.find(peer) == null);
        for (Link link : links.allUp()) {
            if (link.supports(Features.Feature.REST) && !linked.equals(told.getOrDefault(link.peer(), List.of()))) {
                told.put(link.peer(), linked);
                link.send(roster);
                link.send(new Vouch(linked));
            }
        }
    }
}
