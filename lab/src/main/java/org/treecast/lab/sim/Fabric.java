package org.treecast.lab.sim;

import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.ToDoubleBiFunction;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;

/** The network between hosts: how far apart they are, and which paths are cut. */
public final class Fabric implements PathModel {
    /** Sees each frame as it is sent, and may change it to stand for a faulty daemon. */
    public interface Wiretap {
        byte[] onFrame(Host from, Host to, byte[] frame);
    }

    private record OneWayPath(VirtualNic from, VirtualNic to) {}

    private final RandomGenerator random;
    private final List<Host> hosts;
    private final Set<OneWayPath> cuts = new HashSet<>();
    private final Map<OneWayPath, Double> losses = new HashMap<>();
    private final Map<OneWayPath, Double> rates = new HashMap<>();
    private ToDoubleBiFunction<Host, Host> rttMs;
    private BiFunction<Host, Host, List<String>> routers = (from, to) -> List.of();
    private double jitter;
    private Wiretap wiretap = (from, to, frame) -> frame;

    /** @param hosts the network's list, which grows, in the order of their indexes */
    Fabric(List<Host> hosts, RandomGenerator random, ToDoubleBiFunction<Host, Host> rttMs) {
        this.hosts = hosts;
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

    /** What datagrams lose. The sending end's connections only report it, and no frame is lost or delayed. */
    public void setLossRate(Host from, Host to, double share) {
        losses.put(new OneWayPath(from.nic(), to.nic()), share);
    }

    /** Limits one direction of one path, for each connection alone. */
    public void throttle(Host from, Host to, double bytesPerSecond) {
        rates.put(new OneWayPath(from.nic(), to.nic()), bytesPerSecond);
    }

    public void cutOneWay(Host from, Host to) {
        cuts.add(new OneWayPath(from.nic(), to.nic()));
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
        cuts.removeIf(cut -> (these.contains(hostOf(cut.from)) && those.contains(hostOf(cut.to)))
                || (those.contains(hostOf(cut.from)) && these.contains(hostOf(cut.to))));
    }

    public void heal() {
        cuts.clear();
    }

    @Override
    public boolean carries(VirtualNic from, VirtualNic to) {
        return from.isOnline() && to.isOnline() && (cuts.isEmpty() || !cuts.contains(new OneWayPath(from, to)));
    }

    @Override
    public double baseRttMs(VirtualNic from, VirtualNic to) {
        return rttMs(hostOf(from), hostOf(to));
    }

    @Override
    public long delayNanos(VirtualNic from, VirtualNic to) {
        double stretch = jitter == 0 ? 1 : 1 + random.nextDouble(jitter);
        return (long) (baseRttMs(from, to) * 0.5e6 * stretch);
    }

    @Override
    public double bytesPerSecond(VirtualNic from, VirtualNic to) {
        double ends = Math.min(from.uplink().bytesPerSecond(), to.downlinkBytesPerSecond());
        return rates.isEmpty() ? ends : Math.min(ends, rates.getOrDefault(new OneWayPath(from, to), ends));
    }

    @Override
    public double lossRate(VirtualNic from, VirtualNic to) {
        return Math.max(Math.max(from.lossRate(), to.lossRate()), losses.getOrDefault(new OneWayPath(from, to), 0.0));
    }

    @Override
    public List<String> routers(VirtualNic from, VirtualNic to) {
        return routers.apply(hostOf(from), hostOf(to));
    }

    @Override
    public byte[] inFlight(VirtualNic from, VirtualNic to, byte[] frame) {
        return wiretap.onFrame(hostOf(from), hostOf(to), frame);
    }

    @Override
    public Set<VirtualNic> cutOffFrom(VirtualNic to) {
        return cuts.stream().filter(cut -> cut.to == to).map(OneWayPath::from).collect(Collectors.toSet());
    }

    @Override
    public boolean anyUplinkIsFull() {
        return hosts.stream().anyMatch(host -> host.nic().uplink().isFull());
    }

    private Host hostOf(VirtualNic nic) {
        return hosts.get(nic.index());
    }
}
