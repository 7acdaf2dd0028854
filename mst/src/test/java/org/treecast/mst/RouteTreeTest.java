package org.treecast.mst;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RouteTreeTest {
    @Test
    void oneCopyGoesAsFarAsTheShortestPathsRunTogether() {
        Routes<String> routes = cables("s-p:1 p-f:1 f-w:1 w-a:1 f-b:1 s-b:5");

        RouteTree<String> tree = RouteTree.lcp(routes, "s", List.of("a", "b", "unreachable"));

        assertThat(tree.cost(routes)).isEqualTo(5);
        assertThat(tree.branches(List.of("a", "b"), hop -> true)).isEqualTo(Map.of("f", "s", "a", "f", "b", "f"));
    }

    @Test
    void whereAHopMayNotCopyTheBranchPointBeforeItDoes() {
        RouteTree<String> tree = RouteTree.lcp(cables("s-f:1 f-a:1 f-b:1"), "s", List.of("a", "b"));

        assertThat(tree.branches(List.of("a", "b"), hop -> !hop.equals("f"))).isEqualTo(Map.of("a", "s", "b", "s"));
    }

    @Test
    void lookingAheadBranchesLaterOnlyIfThatCostsLess() {
        List<String> both = List.of("a", "b");

        assertThat(RouteTree.laLcp(cables("s-a:18 s-b:18 s-f:10 f-a:10 f-b:10"), "s", both)
                        .parents())
                .isEqualTo(Map.of("f", "s", "a", "f", "b", "f"));
        assertThat(RouteTree.laLcp(cables("s-a:14 s-b:14 s-f:10 f-a:10 f-b:10"), "s", both)
                        .parents())
                .isEqualTo(Map.of("a", "s", "b", "s"));
    }

    @Test
    void eachDirectionHasItsOwnPath() {
        Routes<String> routes = new Routes<>();
        routes.addArc("s", "a", 9);
        routes.addArc("a", "s", 1);
        routes.addArc("s", "x", 1);
        routes.addArc("x", "a", 1);

        assertThat(routes.path("s", "a")).containsExactly("s", "x", "a");
        assertThat(routes.path("a", "s")).containsExactly("a", "s");
    }

    @Test
    void onAnyMeshLookingAheadReachesEverybodyAtNoMoreCost() {
        int cheaper = 0;
        for (int seed = 0; seed < 100; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            Routes<Integer> routes = new Routes<>();
            for (int node = 1; node < 40; node++) {
                for (int other : random.ints(2, 0, node).toArray()) {
                    routes.addArc(node, other, random.nextInt(1, 5));
                    routes.addArc(other, node, random.nextInt(1, 5));
                }
            }
            List<Integer> members = random.ints(8, 1, 40).distinct().boxed().toList();

            RouteTree<Integer> ahead = RouteTree.laLcp(routes, 0, members);

            Set<Integer> reached = new HashSet<>(Set.of(0));
            ahead.parents()
                    .forEach((hop, parent) -> assertThat(reached.contains(parent) && reached.add(hop))
                            .isTrue());
            assertThat(reached).containsAll(members);
            double plain = RouteTree.lcp(routes, 0, members).cost(routes);
            assertThat(ahead.cost(routes)).isLessThanOrEqualTo(plain);
            cheaper += ahead.cost(routes) < plain ? 1 : 0;
        }
        assertThat(cheaper).isGreaterThan(20);
    }

    private static Routes<String> cables(String cables) {
        Routes<String> routes = new Routes<>();
        Stream.of(cables.split(" ")).map(cable -> cable.split("[-:]")).forEach(cable -> {
            routes.addArc(cable[0], cable[1], Double.parseDouble(cable[2]));
            routes.addArc(cable[1], cable[0], Double.parseDouble(cable[2]));
        });
        return routes;
    }
}
