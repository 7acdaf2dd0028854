package org.treecast.lab.faults;

import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.PacketFaults;
import org.treecast.lab.sim.SimulatedNetwork;

/** The faults that only lanes meet: packets that are lost, reordered or repeated, small MTUs, and drifting clocks. */
final class BadPaths {
    private final SimulatedNetwork network;
    private final RandomGenerator random;
    private final Consumer<String> diary;

    BadPaths(SimulatedNetwork network, RandomGenerator random, Consumer<String> diary) {
        this.network = network;
        this.random = random;
        this.diary = diary;
    }

    /** For hosts that have just started. */
    void begin() {
        for (Host host : network.hosts()) {
            host.drift(random.nextInt(-100, 100));
            change(host);
        }
    }

    /** Leaves each host a path that has room for a lane, and whose repairs take only a few percent of an uplink. */
    void ease() {
        for (Host host : network.hosts()) {
            host.nic().setLossRate(pick(0.0, 0.02));
            PacketFaults faults = host.nic().packetFaults();
            host.nic().setPacketFaults(faults.withMtu(Math.max(faults.mtu(), 1280)));
        }
        diary.accept("no host loses more than 0.02");
    }

    /** Gives the host another path. None of these has to heal, since the daemons must get through them all. */
    void change(Host host) {
        double loss = pick(0.0, 0.02, 0.05, 0.15);
        PacketFaults faults = PacketFaults.NONE
                .inBursts(pick(1, 1, 5))
                .reordering(pick(0.0, 0.2), pick(2, 40))
                .duplicating(pick(0.0, 0.1))
                .withMtu(pick(1500, 1500, 1420, 1280, 600));
        host.nic().setLossRate(loss);
        host.nic().setPacketFaults(faults);
        host.nic().forgetNatMappings();
        diary.accept(host + " loses " + loss + ", with " + faults);
    }

    @SafeVarargs
    private <T> T pick(T... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
