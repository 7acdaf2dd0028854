package org.treecast.overlay.gateway.lan;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.gateway.lan.PimMessage.PimHello;

/**
 * The PIM routers on one LAN, and the election among those that are gateways. Only the winner forwards, in either
 * direction. IGMP's election would not do, as a real router may win that.
 */
final class PimNeighbours {
    /**
     * Far shorter than PIM's 30 s, since nothing is forwarded between a gateway's death and the end of its hold time.
     */
    private static final long HELLO_PERIOD = seconds(1);

    private static final int HOLD_SECONDS = 4;
    /** Gateways answer a newcomer at once, and it listens for this long before it stands for election. */
    private static final long LISTENING_PERIOD = millis(400);

    private static final long HELLO_SPACING = millis(20);
    private static final long CHANGE_SPACING = millis(100);

    /** These bits of a gateway's generation count its changes, and the others tell one run from the next. */
    private static final int CHANGE_COUNT = 0xFF;

    private static final int MAX_NEIGHBOURS = 256;
    private static final int MAX_LISTED_ADDRESSES = 32;

    /** What the rest of the LAN's protocols need to hear. */
    interface Listener {
        /** This gateway has begun to forward, or has stopped. */
        void onElection(boolean won);

        /** A router that is no gateway has come, restarted or gone. */
        void onRoutersChanged();

        void onGatewayGone(IpAddress address);
    }

    private record PimNeighbour(PimHello hello, long until) {}

    private final Environment env;
    private final LanInterface own;
    private final Listener listener;
    private final BooleanSupplier linked;
    private final Map<IpAddress, PimNeighbour> neighbours = new TreeMap<>();
    private final Set<NodeId> gatewaysHeard = new LinkedHashSet<>();
    private final AbsentGateways absent = new AbsentGateways();
    private final Alarm nextHello;
    private final Alarm listening;
    private final Alarm expiry;
    private final Alarm secondChange;
    private int generation;
    private long saidHelloAt;
    private ForwarderCandidate self;

    PimNeighbours(Environment env, LanInterface own, int port, BooleanSupplier linked, Listener listener) {
        this.env = env;
        this.own = own;
        this.listener = listener;
        this.linked = linked;
        this.nextHello = new Alarm(env.scheduler(), this::onHelloDue);
        this.listening = new Alarm(env.scheduler(), this::elect);
        this.expiry = new Alarm(env.scheduler(), this::expire);
        this.secondChange = new Alarm(env.scheduler(), this::changeGeneration);
        this.self = new ForwarderCandidate(env.self(), port, false, false);
    }

    boolean isElected() {
        return self.forwarding() && !hasOverslept();
    }

    /** Whether that daemon has ever been heard as a gateway of this LAN. */
    boolean hasHeardGateway(NodeId daemon) {
        return gatewaysHeard.contains(daemon);
    }

    boolean knows(IpAddress router) {
        return neighbours.containsKey(router);
    }

    /** Whether a gateway has that address, or had it when it fell silent. */
    boolean isGateway(IpAddress address) {
        return absent.had(address) || hellosOf(address).anyMatch(hello -> hello.candidate() != null);
    }

    boolean isRouter(IpAddress address) {
        return hellosOf(address).anyMatch(hello -> hello.candidate() == null);
    }

    /** Those that are not gateways, the designated router first (RFC 7761, section 4.3.2). */
    List<IpAddress> routers(IpFamily family) {
        return neighbours.entrySet().stream()
                .filter(each -> each.getValue().hello.candidate() == null && IpFamily.of(each.getKey()) == family)
                .sorted(Comparator.<Map.Entry<IpAddress, PimNeighbour>>comparingLong(
                                each -> each.getValue().hello.priority())
                        .thenComparing(Map.Entry::getKey)
                        .reversed())
                .map(Map.Entry::getKey)
                .toList();
    }

    void start() {
        generation = env.random().nextInt();
        listening.in(LISTENING_PERIOD);
        nextHello.soon();
    }

    void stop() {
        nextHello.cancel();
        listening.cancel();
        expiry.cancel();
        secondChange.cancel();
        neighbours.clear();
        self = new ForwarderCandidate(env.self(), self.port(), false, false);
    }

    /** Lets a standby take over at once. */
    void sayGoodbye() {
        sayHello(0);
    }

    void onHello(IpAddress from, PimHello hello) {
        ForwarderCandidate candidate = hello.candidate();
        if (candidate != null && candidate.isSameAs(self)) {
            return;
        }
        if (neighbours.size() >= MAX_NEIGHBOURS && !knows(from)) {
            env.count("lan_routers_dropped_limit");
            return;
        }
        long hold = hello.holdSeconds() == PimMessage.FOREVER ? Long.MAX_VALUE / 2 : seconds(hello.holdSeconds());
        PimNeighbour before = neighbours.put(from, new PimNeighbour(hello, env.now() + hold));
        if (candidate != null && gatewaysHeard.add(candidate.gateway()) && gatewaysHeard.size() > MAX_NEIGHBOURS) {
            gatewaysHeard.remove(gatewaysHeard.iterator().next());
        }
        absent.onHeard(
                Stream.concat(Stream.of(from), hello.addresses().stream()).toList());
        // A gateway that is new, or has restarted, lacks the joins that go to this one.
        if (before == null || (candidate != null && isOfAnotherRun(before.hello, hello))) {
            solicitJoins();
        }
        if (before == null || before.hello.generation() != hello.generation()) {
            nextHello.within(HELLO_SPACING);
            if (candidate == null) {
                listener.onRoutersChanged();
            }
        }
        expire();
    }

    /**
     * A router repeats its joins when it sees its neighbour's generation change (RFC 7761, section 4.5.5). FRR 8 does
     * so only at the second change.
     */
    private void solicitJoins() {
        changeGeneration();
        secondChange.in(CHANGE_SPACING);
    }

    private void changeGeneration() {
        if (neighbours.values().stream().anyMatch(neighbour -> neighbour.hello.candidate() == null)) {
            generation = (generation & ~CHANGE_COUNT) | ((generation + 1) & CHANGE_COUNT);
            nextHello.within(HELLO_SPACING);
        }
    }

    private static boolean isOfAnotherRun(PimHello one, PimHello other) {
        return ((one.generation() ^ other.generation()) & ~CHANGE_COUNT) != 0;
    }

    private Stream<PimHello> hellosOf(IpAddress address) {
        return neighbours.entrySet().stream()
                .filter(each -> each.getKey().equals(address)
                        || each.getValue().hello.addresses().contains(address))
                .map(each -> each.getValue().hello);
    }

    private void expire() {
        long now = env.now();
        for (IpAddress address : List.copyOf(neighbours.keySet())) {
            PimNeighbour neighbour = requireNonNull(neighbours.get(address));
            if (neighbour.until - now <= 0) {
                neighbours.remove(address);
                if (neighbour.hello.candidate() == null) {
                    listener.onRoutersChanged();
                } else {
                    absent.onGone(
                            address,
                            neighbour.hello.addresses().stream()
                                    .limit(MAX_LISTED_ADDRESSES)
                                    .toList());
                    solicitJoins();
                    listener.onGatewayGone(address);
                }
            }
        }
        neighbours.values().stream()
                .mapToLong(neighbour -> neighbour.until - now)
                .min()
                .ifPresent(expiry::in);
        elect();
    }

    /** After a pause of this daemon another gateway may have taken over, and carried what waits in the buffers here. */
    private boolean hasOverslept() {
        return !gatewaysHeard.isEmpty() && env.now() - saidHelloAt >= seconds(HOLD_SECONDS);
    }

    private void elect() {
        if (self.forwarding() && hasOverslept()) {
            listening.in(LISTENING_PERIOD);
        }
        ForwarderCandidate before = self;
        var candidate = new ForwarderCandidate(env.self(), self.port(), linked.getAsBoolean(), before.forwarding());
        boolean wins = !listening.isSet()
                && neighbours.values().stream()
                        .map(neighbour -> neighbour.hello.candidate())
                        .allMatch(other -> other == null || ForwarderCandidate.RANK.compare(candidate, other) > 0);
        self = new ForwarderCandidate(env.self(), self.port(), candidate.linked(), wins);
        if (!self.equals(before)) {
            nextHello.within(HELLO_SPACING);
        }
        if (wins != before.forwarding()) {
            listener.onElection(wins);
        }
    }

    private void onHelloDue() {
        elect();
        saidHelloAt = env.now();
        sayHello(HOLD_SECONDS);
        nextHello.in(HELLO_PERIOD);
    }

    /** With priority 0, a real router stays the designated one. */
    private void sayHello(int holdSeconds) {
        for (IpFamily family : IpFamily.values()) {
            IpAddress from = own.controlAddress(family);
            if (from != null) {
                List<IpAddress> others = own.addresses().stream()
                        .map(IpPrefix::address)
                        .filter(address -> IpFamily.of(address) == family && !address.equals(from))
                        .limit(MAX_LISTED_ADDRESSES)
                        .toList();
                own.sendControl(PimCodec.packet(from, new PimHello(holdSeconds, 0, generation, others, self)));
            }
        }
        absent.onHeard(own.addresses().stream().map(IpPrefix::address).toList());
        // The lowest rank keeps these hellos out of the election.
        var standIn = new ForwarderCandidate(env.self(), self.port(), false, false);
        absent.all().forEach((address, others) -> {
            if (isElected() && !routers(IpFamily.of(address)).isEmpty()) {
                List<IpAddress> sameFamily = others.stream()
                        .filter(other -> other.isV4() == address.isV4())
                        .toList();
                own.sendControl(
                        PimCodec.packet(address, new PimHello(holdSeconds, 0, generation, sameFamily, standIn)));
            }
        });
    }
}
