package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.checks.TreeCheck;
import org.treecast.lab.sim.Geography;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;

/** Networks that many stories start from. */
final class Scenes {
    private Scenes() {}

    /** Group "g" on a line of hosts, as the chain from the first to the last, with a receiver on each. */
    record Chain(SimulatedNetwork network, Map<String, Hearer> hearers) {
        Host host(String name) {
            return network.host(name);
        }

        Hearer hearer(String name) {
            return hearers.get(name);
        }

        void assertNothingLost(Talker talker) {
            Scenes.assertNothingLost(network, talker);
        }

        Duration longestPause(String... names) {
            return Arrays.stream(names)
                    .map(name -> hearer(name).longestPause())
                    .max(Comparator.naturalOrder())
                    .orElseThrow();
        }
    }

    /** Lets the talker finish, and requires that every promise was kept in group "g", with no gap anywhere. */
    static void assertNothingLost(SimulatedNetwork network, Talker talker) {
        network.await(talker.finish());
        network.runFor(ofSeconds(1));
        assertThat(talker.sent()).isPositive();
        assertThat(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE)).isEmpty();
        network.await("one tree", () -> TreeCheck.faults(network, "g").isEmpty());
    }

    static Chain chain(String... names) {
        return chain(SimulatedNetwork.line(names), Delivery.RELIABLE);
    }

    static Chain chain(SimulatedNetwork network, Delivery delivery) {
        List<Host> hosts = network.start().hosts();
        network.await(hosts.get(0).create("g", TreeKind.MST, delivery));
        Map<String, Hearer> hearers = network.allJoin("g");
        Map<String, String> chain = new TreeMap<>();
        IntStream.range(1, hosts.size())
                .forEach(i -> chain.put(hosts.get(i).name(), hosts.get(i - 1).name()));
        network.await("the chain", () -> network.parents("g").equals(chain));
        network.runFor(ofSeconds(5));
        return new Chain(network, hearers);
    }

    static SimulatedNetwork scattered(long seed, int hosts) {
        return SimulatedNetwork.of(seed, Geography.plane(new SplittableRandom(seed), hosts, 100));
    }
}
