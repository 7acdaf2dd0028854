package org.treecast.overlay.link;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame.DialBack;

/**
 * Where this daemon can be dialled. An address counts once a peer has dialled it, or has seen the daemon come from it
 * with no NAT between. A daemon with none is hidden, and nobody is told to dial it.
 */
public final class OwnAddresses {
    private static final int MAX_CONFIRMED = 4;
    private static final int MAX_TRIALS = 16;

    private final Environment env;
    private final List<Runnable> listeners = new ArrayList<>();
    private final Deque<HostPort> confirmed = new ArrayDeque<>();
    private final Set<String> tried = new HashSet<>();
    private List<HostPort> local = List.of();
    private Contact contact;

    OwnAddresses(Environment env) {
        this.env = env;
        this.contact = new Contact(
                env.self(),
                env.settings().name(),
                env.random().nextLong(),
                0,
                env.settings().advertise());
    }

    public Contact contact() {
        return contact;
    }

    public void onChange(Runnable listener) {
        listeners.add(listener);
    }

    /** The address that best describes this daemon, even if nobody has confirmed it. */
    public HostPort likeliest() {
        List<HostPort> known = contact.isReachable() ? contact.addresses() : local;
        return known.isEmpty() ? new HostPort("localhost", 0) : known.get(0);
    }

    /** Those of this host's interfaces that another host on the same network could dial. */
    public List<HostPort> onOwnNetwork() {
        return local.stream().filter(address -> !isLoopback(address)).toList();
    }

    boolean isLocal(String host) {
        return local.stream().anyMatch(address -> address.host().equals(host));
    }

    /** Has everybody told of this daemon anew, as if it had moved. */
    void restate() {
        publish(contact.addresses());
    }

    void onLocal(List<HostPort> now) {
        List<HostPort> before = local;
        local = now;
        if (!now.containsAll(before)) {
            // A public address that a NAT gave this host may have gone with the local one.
            confirmed.removeIf(address -> !now.contains(address));
            tried.clear();
            update();
        }
    }

    void onDialedAt(HostPort address) {
        if (!confirmed.contains(address)) {
            confirmed.addFirst(address);
            if (confirmed.size() > MAX_CONFIRMED) {
                confirmed.removeLast();
            }
            update();
        }
    }

    /**
     * Takes the host that a peer saw this daemon come from, and returns what to ask of that peer. Behind NAT only a
     * trial can show whether the port is forwarded, as it is on most clouds.
     */
    Optional<DialBack> onSeenAs(String host) {
        Optional<HostPort> own =
                local.stream().filter(address -> address.host().equals(host)).findFirst();
        if (own.isPresent()) {
            onDialedAt(own.get());
        } else if (!local.isEmpty()
                && confirmed.stream().noneMatch(address -> address.host().equals(host))
                && tried.size() < MAX_TRIALS
                && tried.add(host)) {
            return Optional.of(new DialBack(local.get(0).port()));
        }
        return Optional.empty();
    }

    private void update() {
        Set<HostPort> all = new LinkedHashSet<>(env.settings().advertise());
        confirmed.stream()
                .sorted(Comparator.comparing(OwnAddresses::isLoopback))
                .forEach(all::add);
        if (!List.copyOf(all).equals(contact.addresses())) {
            publish(List.copyOf(all));
            env.report(new LinkEvent.AddressesChanged(
                    String.join(", ", all.stream().map(HostPort::toString).toList())));
        }
    }

    private void publish(List<HostPort> addresses) {
        contact = new Contact(contact.id(), contact.name(), contact.incarnation(), contact.version() + 1, addresses);
        listeners.forEach(env.scheduler()::soon);
    }

    private static boolean isLoopback(HostPort address) {
        return address.host().startsWith("127.") || address.host().equals("::1");
    }
}
