package org.treecast.overlay.mesh;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.treecast.config.MeshMode;
import org.treecast.overlay.directory.Roster;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.BootstrapPeers;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Contact;
import org.treecast.probes.RttEstimate;

/** Which daemons this one wants as its neighbours in the mesh. */
final class NeighbourChoice {
    private static final int NEAREST = 3;

    /** A neighbour keeps its place until another is this much nearer. */
    private static final double INCUMBENT_FACTOR = 0.8;

    private static final long INCUMBENT_MARGIN = millis(1);
    private static final long TRIAL_SPACING = seconds(20);
    private static final long IDLE_TRIAL_SPACING = seconds(600);
    private static final long TRIAL_DURATION = seconds(5);

    private final Environment env;
    private final Links links;
    private final BootstrapPeers peers;
    private final Roster roster;
    private Set<NodeId> nearest = Set.of();
    private Set<NodeId> incumbents = Set.of();
    private long triedAt;

    NeighbourChoice(Environment env, Links links, BootstrapPeers peers, Roster roster) {
        this.env = env;
        this.links = links;
        this.peers = peers;
        this.roster = roster;
        this.triedAt = env.now();
    }

    /** Only daemons to which a link is up. */
    Set<NodeId> choose(LinkStates states) {
        if (env.settings().trees().mesh() == MeshMode.STATIC) {
            return peers.linked();
        }
        tryAnother(states);
        nearest = links.allUp().stream()
                .filter(link -> !link.isMetered())
                .sorted(Comparator.comparingDouble(this::distance))
                .limit(NEAREST)
                .map(Link::peer)
                .collect(Collectors.toCollection(LinkedHashSet::new));
        Set<NodeId> chosen = new LinkedHashSet<>(nearest);
        anchor().ifPresent(chosen::add);
        incumbents = chosen;
        return chosen;
    }

    private double distance(Link link) {
        RttEstimate rtt = link.rtt();
        double nanos = rtt == null ? seconds(10) : rtt.minimum();
        return incumbents.contains(link.peer()) ? nanos * INCUMBENT_FACTOR - INCUMBENT_MARGIN : nanos;
    }

    /**
     * The nearest daemon on the roster with a lower identity; for a daemon that is not on it, the nearest at all. These
     * links alone keep the mesh in one piece.
     */
    private Optional<NodeId> anchor() {
        List<NodeId> listed = roster.contacts().stream().map(Contact::id).toList();
        return listed.stream()
                .filter(id -> !listed.contains(env.self()) || id.compareTo(env.self()) < 0)
                .map(links::up)
                .filter(Objects::nonNull)
                .min(Comparator.comparingDouble(this::distance))
                .map(Link::peer);
    }

    /**
     * In a large network a daemon has few links to choose from, so now and then it measures a neighbour's neighbour.
     */
    private void tryAnother(LinkStates states) {
        boolean idle = nearest.stream().map(links::up).allMatch(link -> link != null && link.isResting());
        if (env.settings().metered() || env.now() - triedAt < (idle ? IDLE_TRIAL_SPACING : TRIAL_SPACING)) {
            return;
        }
        triedAt = env.now();
        List<Contact> unlinked = nearest.stream()
                .flatMap(neighbour -> states.routes().neighbours(neighbour).stream())
                .filter(id -> !id.equals(env.self()) && links.find(id) == null)
                .flatMap(id -> states.contact(id).stream())
                .toList();
        if (!unlinked.isEmpty()) {
            env.scheduler()
                    .after(
                            TRIAL_DURATION,
                            links.to(unlinked.get(env.random().nextInt(unlinked.size())))
                                    .hold(null)::release);
        }
    }
}
