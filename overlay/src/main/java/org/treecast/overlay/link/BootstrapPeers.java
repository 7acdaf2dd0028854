package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.event.LinkEvent;

/**
 * Ways into the network that are known by address alone: the configured peers, and daemons known from before. They
 * bring a daemon in at its start, and the halves of a partition together again.
 */
public final class BootstrapPeers {
    private static final int MAX_REMEMBERED = 32;
    private static final long FIRST_RETRY = millis(500);
    private static final long CONFIGURED_RETRY = seconds(3);
    private static final long REMEMBERED_RETRY = seconds(30);

    private final Environment env;
    private final Links links;
    private final Revocations revocations;
    private final Map<HostPort, BootstrapPeer> configured = new LinkedHashMap<>();
    private final Map<HostPort, BootstrapPeer> remembered = new LinkedHashMap<>();
    private boolean started;
    private boolean dispensable;

    public BootstrapPeers(Environment env, Links links, Revocations revocations) {
        this.env = env;
        this.links = links;
        this.revocations = revocations;
        env.settings().peers().forEach(address -> configured.put(address, new BootstrapPeer(address, true)));
        links.onEachConnection(this::onConnection);
    }

    /** Replaces the configured peers. A link to one that is dropped stays for as long as something else needs it. */
    public void configure(List<HostPort> addresses) {
        List.copyOf(configured.values()).stream()
                .filter(peer -> !addresses.contains(peer.address))
                .forEach(BootstrapPeer::forget);
        for (HostPort address : addresses) {
            if (!configured.containsKey(address)) {
                BootstrapPeer peer = new BootstrapPeer(address, true);
                configured.put(address, peer);
                peer.startOver();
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
            configured.values().forEach(BootstrapPeer::startOver);
            remembered.values().forEach(BootstrapPeer::startOver);
        }
    }

    /** Tries this address now and then until a daemon answers there. */
    public void remember(HostPort address) {
        if (configured.containsKey(address) || remembered.containsKey(address)) {
            return;
        }
        if (remembered.size() == MAX_REMEMBERED) {
            remembered.values().iterator().next().forget();
        }
        BootstrapPeer peer = new BootstrapPeer(address, false);
        remembered.put(address, peer);
        if (started) {
            peer.startOver();
        }
    }

    /** The configured peers to which a link is up. */
    public Set<NodeId> linked() {
        return configured.values().stream()
                .filter(BootstrapPeer::isLinked)
                .map(peer -> requireNonNull(peer.answeredBy))
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    /**
     * Stops holding links to configured peers. A large network holds together without those, and a peer that every
     * daemon names could not keep them all.
     */
    public void setDispensable(boolean now) {
        if (now != dispensable) {
            dispensable = now;
            configured.values().forEach(BootstrapPeer::holdIfNeeded);
        }
    }

    public Set<HostPort> remembered() {
        return Collections.unmodifiableSet(remembered.keySet());
    }

    /** Whether every address has failed, or has turned out to be this daemon's own. */
    public boolean allFailed() {
        return configured.values().stream().allMatch(BootstrapPeer::hasFailed)
                && remembered.values().stream().allMatch(BootstrapPeer::hasFailed);
    }

    public List<NodeStatus.Peer> status() {
        return configured.values().stream()
                .filter(peer -> !peer.isSelf())
                .map(peer -> new NodeStatus.Peer(
                        peer.address.toString(), peer.isLinked(), peer.isLinked() ? null : peer.problem))
                .toList();
    }

    private void onConnection(Link link) {
        for (BootstrapPeer peer : configured.values()) {
            if (link.peer().equals(peer.answeredBy)
                    || link.contact().addresses().contains(peer.address)) {
                peer.onLinked(link);
            }
        }
        for (HostPort address : link.contact().addresses()) {
            BootstrapPeer peer = remembered.get(address);
            if (peer != null) {
                peer.forget();
            }
        }
    }

    private final class BootstrapPeer implements DialAttempt.Caller {
        private final HostPort address;
        private final boolean isConfigured;
        private final Alarm alarm = new Alarm(env.scheduler(), this::attempt);
        private @Nullable NodeId answeredBy;
        private Link.@Nullable Hold hold;
        private @Nullable String problem;
        private Dialer.@Nullable Failure reportedFailure;
        private long retry = FIRST_RETRY;
        private boolean forgotten;

        BootstrapPeer(HostPort address, boolean isConfigured) {
            this.address = address;
            this.isConfigured = isConfigured;
        }

        boolean isSelf() {
            return env.self().equals(answeredBy);
        }

        boolean isLinked() {
            return answeredBy != null && links.up(answeredBy) != null;
        }

        boolean hasFailed() {
            return problem != null || isSelf();
        }

        void startOver() {
            retry = FIRST_RETRY;
            alarm.in(0);
        }

        void forget() {
            forgotten = true;
            alarm.cancel();
            remembered.remove(address, this);
            configured.remove(address, this);
            holdIfNeeded();
        }

        void onLinked(Link link) {
            answeredBy = link.peer();
            holdIfNeeded();
            retry = FIRST_RETRY;
            problem = null;
            if (reportedFailure != null) {
                env.report(new LinkEvent.PeerReached(
                        address.toString(), link.contact().name()));
                reportedFailure = null;
            }
        }

        void holdIfNeeded() {
            if (hold != null) {
                hold.release();
            }
            Link link = answeredBy == null ? null : links.find(answeredBy);
            hold = link == null || dispensable || forgotten ? null : link.hold(null);
        }

        private void attempt() {
            // A failure brings this forward; it stands in case a dial hangs or the link breaks later.
            alarm.in(isConfigured ? CONFIGURED_RETRY : REMEMBERED_RETRY);
            new DialAttempt(env, List.of(address), Transport.TCP, this).dialNext();
        }

        @Override
        public boolean wantsConnection() {
            return !forgotten
                    && !revocations.includeThisDaemon()
                    && !isSelf()
                    && !isLinked()
                    && !(dispensable && answeredBy != null);
        }

        @Override
        public boolean onConnected(Connection connection) {
            answeredBy = connection.peer();
            Link existing = links.up(answeredBy);
            if (isSelf() || existing != null) {
                connection.close();
            } else {
                links.onDialed(connection);
            }
            if (!isConfigured) {
                forget();
            } else if (existing != null) {
                onLinked(existing);
            }
            return true;
        }

        @Override
        public void onFailed(Dialer.Failure failure, String detail) {
            problem = switch (failure) {
                case UNRESOLVED -> "its name does not resolve; check the spelling and this host's DNS";
                case REFUSED -> "nothing listens there; start its daemon, or check the port";
                case UNREACHABLE ->
                    "no answer (" + detail + "); check the address, and that firewalls let the port through";
                case OTHER_NETWORK -> "it holds another network key; give both daemons the same --key file";
                case INCOMPATIBLE -> "it does not speak this protocol (" + detail + "); check the port and its version";
            };
            if (isConfigured && failure != reportedFailure && wantsConnection()) {
                reportedFailure = failure;
                env.report(new LinkEvent.PeerUnreachable(address.toString(), problem));
            }
            if (!forgotten) {
                alarm.within(retry);
                retry = Math.min(2 * retry, REMEMBERED_RETRY);
            }
        }
    }
}
