package org.treecast.lab.sim;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.ToDoubleBiFunction;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Transport;

/** The network between hosts: who has which address, how far apart they are, and what is cut. */
public final class Fabric {
    static final int PORT = 7417;

    private static final long DIAL_TIMEOUT = seconds(3);
    private static final long SYN_RETRY = seconds(1);

    /** Sees each frame as it is sent, and may change it to stand for a faulty daemon. */
    public interface Wiretap {
        byte[] onFrame(Host from, Host to, byte[] frame);
    }

    private record Direction(Host from, Host to) {}

    final Timeline timeline;
    final RandomGenerator random;

    private final Map<String, Host> byAddress = new HashMap<>();
    private final Set<Direction> cuts = new HashSet<>();
    private final Map<Direction, Double> losses = new HashMap<>();
    private ToDoubleBiFunction<Host, Host> rttMs;
    private BiFunction<Host, Host, List<String>> routers = (from, to) -> List.of();
    private double jitter;
    private Wiretap wiretap = (from, to, frame) -> frame;

    Fabric(Timeline timeline, RandomGenerator random, ToDoubleBiFunction<Host, Host> rttMs) {
        this.timeline = timeline;
        this.random = random;
        this.rttMs = rttMs;
    }

    public void setRtts(ToDoubleBiFunction<Host, Host> newRttMs) {
        rttMs = newRttMs;
    }

    /** What a trace from one host to another shows; by default, nothing. */
    public void setRouters(BiFunction<Host, Host, List<String>> between) {
        routers = between;
    }

    /** Each frame is delayed by up to this share more. */
    public void setJitter(double share) {
        jitter = share;
    }

    public void tap(Wiretap tap) {
        wiretap = tap;
    }

    public double rttMs(Host from, Host to) {
        return rttMs.applyAsDouble(from, to);
    }

    /** What the sending end's connections report; no frame is lost or delayed for it. */
    public void setLossRate(Host from, Host to, double share) {
        losses.put(new Direction(from, to), share);
    }

    public void cutOneWay(Host from, Host to) {
        cuts.add(new Direction(from, to));
    }

    public void partition(Collection<Host> these, Collection<Host> those) {
        for (Host one : these) {
            for (Host other : those) {
                cutOneWay(one, other);
                cutOneWay(other, one);
            }
        }
    }

    /** Undoes the cuts between these and those, and no others. */
    public void heal(Collection<Host> these, Collection<Host> those) {
        cuts.removeIf(cut -> (these.contains(cut.from) && those.contains(cut.to))
                || (those.contains(cut.from) && these.contains(cut.to)));
    }

    public void heal() {
        cuts.clear();
    }

    void bind(String address, Host host) {
        byAddress.put(address, host);
    }

    void unbind(String address) {
        byAddress.remove(address);
    }

    byte[] inFlight(Host from, Host to, byte[] frame) {
        return wiretap.onFrame(from, to, frame);
    }

    boolean carries(Host from, Host to) {
        return from.isOnline() && to.isOnline() && (cuts.isEmpty() || !cuts.contains(new Direction(from, to)));
    }

    double lossRate(Host from, Host to) {
        return Math.max(Math.max(from.lossRate(), to.lossRate()), losses.getOrDefault(new Direction(from, to), 0.0));
    }

    long delayNanos(Host from, Host to) {
        double stretch = jitter == 0 ? 1 : 1 + random.nextDouble(jitter);
        return (long) (rttMs(from, to) * 0.5e6 * stretch);
    }

    void trace(Host from, DaemonRun caller, HostPort target, Consumer<List<String>> answer) {
        Host to = byAddress.get(target.host());
        List<String> path = to == null ? List.of() : routers.apply(from, to);
        caller.after(to == null ? DIAL_TIMEOUT : 2 * delayNanos(from, to), () -> answer.accept(path));
    }

    void dial(Host from, DaemonRun caller, HostPort address, Transport transport, Dialer.Outcome outcome) {
        long deadline = timeline.now() + DIAL_TIMEOUT;
        Runnable[] syn = new Runnable[1];
        syn[0] = () -> {
            Host to = byAddress.get(address.host());
            boolean blocked = to == null
                    || (to != from && to.isHidden())
                    || (transport == Transport.UDP && (from.blocksUdp() || to.blocksUdp()));
            if (to == null || blocked || !carries(from, to) || !carries(to, from) || to.isFrozen()) {
                caller.after(
                        SYN_RETRY,
                        timeline.now() + SYN_RETRY < deadline
                                ? syn[0]
                                : () -> outcome.onFailed(Dialer.Failure.UNREACHABLE, "timed out"));
                return;
            }
            long rtt = delayNanos(from, to) + delayNanos(to, from);
            if (to.isRunning()) {
                Pipe.open(this, from, to, transport, (transport == Transport.TCP ? 2 : 1) * rtt, outcome);
            } else {
                caller.after(rtt, () -> outcome.onFailed(Dialer.Failure.REFUSED, "refused"));
            }
        };
        syn[0].run();
    }

    /** The hosts whose packets do not get through to this one just now. */
    Set<Host> unheardBy(Host to) {
        return cuts.stream().filter(cut -> cut.to == to).map(Direction::from).collect(Collectors.toSet());
    }
}
