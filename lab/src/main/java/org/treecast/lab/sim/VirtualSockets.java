package org.treecast.lab.sim;

import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.overlay.Node;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Tracer;
import org.treecast.overlay.env.Transport;

/** Opens connections and traces routes between the daemons of a network, with the delays and failures of real ones. */
final class VirtualSockets {
    private static final long DIAL_TIMEOUT = seconds(3);
    private static final long SYN_RETRY = seconds(1);
    private static final int FIRST_EPHEMERAL_PORT = 32_768;
    private static final int EPHEMERAL_PORTS = 10_000;

    private record Listening(Pipe.Holder holder, Consumer<Connection> onAccepted) {}

    private final Timeline timeline;
    private final PathModel paths;
    private final VirtualDatagrams datagrams;
    private final Map<String, VirtualNic> byAddress;
    private final Map<VirtualNic, Listening> listening = new HashMap<>();
    private int sockets;

    VirtualSockets(Timeline timeline, PathModel paths, Map<String, VirtualNic> byAddress, long seed) {
        this.timeline = timeline;
        this.paths = paths;
        this.byAddress = byAddress;
        this.datagrams = new VirtualDatagrams(timeline, paths, byAddress, new SplittableRandom(~seed));
    }

    /** Takes the port over from any earlier run on the same host. */
    void listen(Pipe.Holder holder, Node node) {
        listening.put(holder.nic(), new Listening(holder, node::onAccepted));
        datagrams.listen(holder, node::onDatagram);
    }

    Dialer dialer(Pipe.Holder caller, LinkMode mode) {
        return new Dialer() {
            @Override
            public Set<Transport> transports() {
                return mode == LinkMode.AUTO
                        ? EnumSet.allOf(Transport.class)
                        : EnumSet.of(Transport.valueOf(mode.name()));
            }

            @Override
            public Optional<DatagramPort> datagrams() {
                return mode == LinkMode.TCP ? Optional.empty() : Optional.of(datagrams.port(caller.nic()));
            }

            @Override
            public boolean tcpBearsLoss() {
                return caller.nic().usesBbr();
            }

            @Override
            public void dial(HostPort to, Transport transport, Dialer.Outcome outcome) {
                VirtualNic from = caller.nic();
                sendSyn(
                        caller,
                        () -> Optional.ofNullable(byAddress.get(to.host()))
                                .filter(nic -> nic == from || !nic.isBehindNat()),
                        transport,
                        outcome,
                        timeline.now() + DIAL_TIMEOUT);
            }

            @Override
            public void resolve(HostPort name, Consumer<List<HostPort>> answer) {
                List<HostPort> found = listening.keySet().stream()
                        .filter(nic -> nic.hasName(name.host()))
                        .map(nic -> new HostPort(nic.address(), name.port()))
                        .toList();
                answer.accept(found.isEmpty() && byAddress.containsKey(name.host()) ? List.of(name) : found);
            }

            @Override
            public Optional<DialSocket> newSocket() {
                return mode == LinkMode.TCP ? Optional.empty() : Optional.of(new PunchSocket(caller));
            }
        };
    }

    Tracer tracer(Pipe.Holder caller) {
        return (target, answer) -> {
            VirtualNic to = byAddress.get(target.host());
            List<String> path = to == null ? List.of() : paths.routers(caller.nic(), to);
            long duration = to == null ? DIAL_TIMEOUT : 2 * paths.delayNanos(caller.nic(), to);
            caller.loop().after(duration, () -> answer.accept(path));
        };
    }

    /** @param target the host that a first packet would get in to just now */
    private void sendSyn(
            Pipe.Holder caller,
            Supplier<Optional<VirtualNic>> target,
            Transport transport,
            Dialer.Outcome outcome,
            long deadline) {
        VirtualNic from = caller.nic();
        VirtualNic to = target.get().orElse(null);
        Listening callee = listening.get(to);
        boolean frozen = callee != null && callee.holder.loop().isFrozen();
        if (to == null || !reaches(from, to, transport) || frozen) {
            Runnable next = timeline.now() + SYN_RETRY < deadline
                    ? () -> sendSyn(caller, target, transport, outcome, deadline)
                    : () -> outcome.onFailed(Dialer.Failure.UNREACHABLE, "timed out");
            caller.loop().after(SYN_RETRY, next);
            return;
        }
        long rtt = paths.delayNanos(from, to) + paths.delayNanos(to, from);
        if (callee == null || !callee.holder.loop().isAlive()) {
            caller.loop().after(rtt, () -> outcome.onFailed(Dialer.Failure.REFUSED, "refused"));
            return;
        }
        new Pipe(timeline, paths, caller, transport)
                .connect(callee.holder, (transport == Transport.TCP ? 2 : 1) * rtt, outcome, callee.onAccepted);
    }

    private boolean reaches(VirtualNic from, VirtualNic to, Transport transport) {
        return (transport != Transport.UDP || !(from.blocksUdp() || to.blocksUdp()))
                && paths.carries(from, to)
                && paths.carries(to, from);
    }

    private final class PunchSocket implements Dialer.DialSocket {
        private final int port = FIRST_EPHEMERAL_PORT + sockets++ % EPHEMERAL_PORTS;
        private final Pipe.Holder caller;

        PunchSocket(Pipe.Holder caller) {
            this.caller = caller;
        }

        @Override
        public void send(HostPort to, ByteBuf packet) {
            datagrams.sendFrom(caller.nic(), port, to, packet);
        }

        @Override
        public void dial(HostPort address, Dialer.Outcome outcome) {
            VirtualNic from = caller.nic();
            sendSyn(
                    caller,
                    () -> Optional.ofNullable(datagrams.hostAt(address))
                            .filter(to -> datagrams.admits(from, from.outerPort(port, to), to, address.port())),
                    Transport.UDP,
                    outcome,
                    timeline.now() + DIAL_TIMEOUT);
        }

        @Override
        public void close() {}
    }
}
