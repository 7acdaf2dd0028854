package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;

/**
 * Ways into the network that are known by address alone: the configured peers, and daemons known from before. They
 * bring a daemon in at its start, and the halves of a partition together again.
 */
public final class BootstrapPeers {
    private static final int MAX_REMEMBERED = 32;
    private static final long REMEMBERED_RETRY = seconds(30);
    private static final int METERED_SLOWDOWN = 20;

    private final Environment env;
    private final Links links;
    private final Map<HostPort, ConfiguredPeer> configured = new LinkedHashMap<>();
    private final Map<HostPort, BootstrapAddress> remembered = new LinkedHashMap<>();
    private boolean started;
    private boolean dispensable;

    public BootstrapPeers(Environment env, Links links) {
        this.env = env;
        this.links = links;
        configure(env.settings().peers());
        links.onEachConnection(link -> {
            configured.values().forEach(peer -> peer.onConnection(link));
            List.copyOf(remembered.values()).forEach(address -> address.onConnection(link));
        });
        links.onEachBreak(this::onLinkLost);
    }

    /** Replaces the configured peers. A link to one that is dropped stays for as long as something else needs it. */
    public void configure(List<HostPort> names) {
        for (HostPort name : List.copyOf(configured.keySet())) {
            if (!names.contains(name)) {
                requireNonNull(configured.remove(name)).forget();
            }
        }
        for (HostPort name : names) {
            if (!configured.containsKey(name)) {
                ConfiguredPeer peer = new ConfiguredPeer(env, links, name, () -> dispensable);
                configured.put(name, peer);
                if (started) {
                    peer.startOver();
                }
            }
        }
    }

    public void start() {
        started = true;
        startOver();
    }

    /** Tries every address at once, as after a change of network. */
    public void startOver() {
        if (started) {
            configured.values().forEach(ConfiguredPeer::startOver);
            remembered.values().forEach(BootstrapAddress::startOver);
        }
    }

    /** Tries this address now and then until a daemon answers there. */
    public void remember(HostPort address) {
        if (configured.containsKey(address) || remembered.containsKey(address)) {
            return;
        }
        if (remembered.size() == MAX_REMEMBERED) {
            requireNonNull(remembered.remove(remembered.keySet().iterator().next()))
                    .forget();
        }
        BootstrapAddress added = new BootstrapAddress(env, links, address, new RememberedListener());
        remembered.put(address, added);
        if (started) {
            added.startOver();
        }
    }

    /** The configured peers to which a link is up. */
    public Set<NodeId> linked() {
        return configured.values().stream()
                .flatMap(ConfiguredPeer::links)
                .map(Link::peer)
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    /**
     * Stops holding links to configured peers. A large network holds together without those, and a peer that every
     * daemon names could not keep them all.
     */
    public void setDispensable(boolean now) {
        if (now != dispensable) {
            dispensable = now;
            for (ConfiguredPeer peer : configured.values()) {
                peer.holdIfNeeded();
                peer.onLinkLost();
            }
        }
    }

    public Set<HostPort> remembered() {
        return Collections.unmodifiableSet(remembered.keySet());
    }

    /** Whether every address has failed, or has turned out to be this daemon's own. */
    public boolean allFailed() {
        return configured.values().stream().allMatch(ConfiguredPeer::hasFailed)
                && remembered.values().stream().allMatch(address -> address.failure() != null);
    }

    public List<NodeStatus.Peer> status() {
        return configured.values().stream()
                .flatMap(peer -> peer.status().stream())
                .toList();
    }

    /** A metered daemon that has a link leaves the search for other parts of the network mostly to others. */
    static long slowed(Environment env, Links links, long nanos) {
        return env.settings().metered() && !links.allUp().isEmpty() ? METERED_SLOWDOWN * nanos : nanos;
    }

    private void onLinkLost() {
        configured.values().forEach(ConfiguredPeer::onLinkLost);
        remembered.values().forEach(address -> address.retryWithin(slowed(env, links, REMEMBERED_RETRY)));
    }

    private final class RememberedListener implements BootstrapAddress.Listener {
        @Override
        public long retryNanos() {
            return slowed(env, links, REMEMBERED_RETRY);
        }

        @Override
        public boolean wantsLink() {
            return false;
        }

        @Override
        public void onOutcome(BootstrapAddress address) {
            if (address.wasAnswered()) {
                remembered.values().remove(address);
                address.forget();
            }
        }
    }
}
