package org.treecast.lab.evaluate.network;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TopologiesTest {
    @Test
    void aWaxmanGraphHasTomoonsCostsAndDegrees() {
        Topology network = Topologies.waxman(10, 30, false, new Random(1));

        assertThat(network.parts()).hasSize(1);
        assertThat(IntStream.range(0, 300))
                .allMatch(router -> network.neighbours(router).size() <= 6);
        assertThat(network.links())
                .anyMatch(link -> link.thereMs() != link.backMs())
                .allSatisfy(link -> {
                    double least = network.domainOf(link.a()) == network.domainOf(link.b()) ? 1 : 6;
                    assertThat(List.of(link.thereMs(), link.backMs())).allMatch(ms -> ms >= least && ms <= least + 4);
                });
    }

    @Test
    void aTracedNetworkIsATreeWithThatManyLeaves() {
        Topology network = Topologies.traced(71, 14, new Random(1));

        assertThat(network.parts()).hasSize(1);
        assertThat(network.links()).hasSize(70);
        assertThat(IntStream.range(0, 71))
                .filteredOn(router -> network.neighbours(router).size() == 1)
                .hasSize(14);
    }

    @Test
    void aPartOfANetworkIsInOnePiece() {
        Topology part = Topologies.erdosRenyi(100, new Random(1)).around(7, 20);

        assertThat(part.parts())
                .singleElement()
                .satisfies(routers -> assertThat(routers).hasSize(20));
    }
}
