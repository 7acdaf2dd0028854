package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.link.BootstrapAddress.DialFailure;

/** One {@code --peer}. A name stands for all its addresses, and is looked up again and again, as they may change. */
final class ConfiguredPeer implements BootstrapAddress.Listener {
    /** Of a longer list every daemon takes the same ones, so that they meet. */
    private static final int MAX_ADDRESSES = 64;

    private static final long RETRY = seconds(3);

    /** For the other addresses, and for the name, once the daemon is in the network. */
    private static final long SLOW_RETRY = seconds(30);

    private final Environment env;
    private final Links links;
    private final HostPort name;
    private final BooleanSupplier dispensable;
    private final Map<HostPort, BootstrapAddress> addresses = new LinkedHashMap<>();
    private final Alarm lookup;
    private Dialer.@Nullable Failure reportedFailure;
    private boolean resolving;
    private boolean forgotten;

    /** @param dispensable whether the network holds together without links to configured peers */
    ConfiguredPeer(Environment env, Links links, HostPort name, BooleanSupplier dispensable) {
        this.env = env;
        this.links = links;
        this.name = name;
        this.dispensable = dispensable;
        this.lookup = new Alarm(env.scheduler(), this::resolve);
    }

    void startOver() {
        addresses.values().forEach(BootstrapAddress::startOver);
        lookup.in(0);
    }

    void forget() {
        forgotten = true;
        lookup.cancel();
        addresses.values().forEach(BootstrapAddress::forget);
    }

    /** If that was the last of its links, its daemon may have moved, and is looked for at once. */
    void onLinkLost() {
        if (retryNanos() == RETRY) {
            addresses.values().forEach(address -> address.retryWithin(RETRY));
            if (lookup.isSet()) {
                lookup.within(0);
            }
        }
    }

    void onConnection(Link link) {
        addresses.values().forEach(address -> address.onConnection(link));
    }

    void holdIfNeeded() {
        addresses.values().forEach(BootstrapAddress::holdIfNeeded);
    }

    /** The links that are up, to the daemons that answer at its addresses. */
    Stream<Link> links() {
        return addresses.values().stream().map(BootstrapAddress::link).filter(Objects::nonNull);
    }

    /** Whether each address has failed, or has turned out to be this daemon's own. */
    boolean hasFailed() {
        return !addresses.isEmpty()
                && addresses.values().stream().allMatch(address -> address.failure() != null || address.isSelf());
    }

    /** Empty for a peer that is only this daemon itself. */
    Optional<NodeStatus.Peer> status() {
        boolean isSelf = !addresses.isEmpty() && addresses.values().stream().allMatch(BootstrapAddress::isSelf);
        return isSelf
                ? Optional.empty()
                : Optional.of(new NodeStatus.Peer(
                        name.toString(),
                        links().findAny().isPresent(),
                        failure().map(DialFailure::text).orElse(null)));
    }

    @Override
    public long retryNanos() {
        boolean inNetwork = links().findAny().isPresent()
                || (!wantsLink() && addresses.values().stream().anyMatch(BootstrapAddress::wasAnswered))
                || (env.settings().metered() && !links.allUp().isEmpty());
        return inNetwork ? BootstrapPeers.slowed(env, links, SLOW_RETRY) : RETRY;
    }

    @Override
    public boolean wantsLink() {
        return !dispensable.getAsBoolean();
    }

    @Override
    public void onOutcome(BootstrapAddress address) {
        Link link = address.link();
        DialFailure failure = failure().orElse(null);
        if (link != null && reportedFailure != null) {
            reportedFailure = null;
            env.report(new LinkEvent.PeerReached(name.toString(), link.contact().name()));
        } else if (failure != null && failure.kind() != reportedFailure && address.wantsConnection()) {
            reportedFailure = failure.kind();
            env.report(new LinkEvent.PeerUnreachable(name.toString(), failure.text()));
        }
    }

    /**
     * One address that does not work, such as an IPv6 one on a host with only IPv4, is no problem while another does.
     */
    private Optional<DialFailure> failure() {
        return addresses.values().stream()
                .map(BootstrapAddress::failure)
                .filter(failure ->
                        failure != null && hasFailed() && links().findAny().isEmpty())
                .max(Comparator.comparingInt(failure -> DialAttempt.rank(failure.kind())));
    }

    private void resolve() {
        lookup.in(retryNanos());
        if (!resolving) {
            resolving = true;
            env.dialer().resolve(name, this::onResolved);
        }
    }

    /** While DNS fails the old addresses stay. With none, the name itself is dialled, which says what is wrong. */
    private void onResolved(List<HostPort> found) {
        resolving = false;
        if (found.equals(List.of(name))) {
            lookup.cancel();
        }
        if (forgotten || (found.isEmpty() && !addresses.isEmpty())) {
            return;
        }
        List<HostPort> wanted = found.isEmpty()
                ? List.of(name)
                : found.stream()
                        .sorted(Comparator.comparing(HostPort::host))
                        .limit(MAX_ADDRESSES)
                        .toList();
        for (HostPort address : List.copyOf(addresses.keySet())) {
            if (!wanted.contains(address)) {
                requireNonNull(addresses.remove(address)).forget();
            }
        }
        for (HostPort address : wanted) {
            if (!addresses.containsKey(address)) {
                BootstrapAddress added = new BootstrapAddress(env, links, address, this);
                addresses.put(address, added);
                links.allUp().forEach(added::onConnection);
                added.startOver();
            }
        }
    }
}
