package org.treecast.lab.sim;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.treecast.probes.RouterPath;

/** Generated round-trip times and router paths. */
public final class Geography {
    private Geography() {}

    /** Hosts scattered on a square whose side is that many milliseconds, each with an access link of its own. */
    public static double[][] plane(RandomGenerator random, int hosts, double sideMs) {
        double[][] places = new double[hosts][];
        for (int i = 0; i < hosts; i++) {
            places[i] =
                    new double[] {random.nextDouble(sideMs), random.nextDouble(sideMs), random.nextDouble(sideMs / 50)};
        }
        double[][] rtts = new double[hosts][hosts];
        for (int i = 0; i < hosts; i++) {
            for (int j = 0; j < hosts; j++) {
                rtts[i][j] = i == j
                        ? 0.02
                        : Math.hypot(places[i][0] - places[j][0], places[i][1] - places[j][1])
                                + places[i][2]
                                + places[j][2];
            }
        }
        return rtts;
    }

    /** What traces show where the hosts hang from a random tree of routers. One router in five does not answer. */
    public static BiFunction<Host, Host, List<String>> routerTree(RandomGenerator random, int hosts, int routers) {
        int[] above = IntStream.range(0, routers)
                .map(router -> router == 0 ? 0 : random.nextInt(router))
                .toArray();
        List<String> names = IntStream.range(0, routers)
                .mapToObj(router -> random.nextInt(5) == 0 ? RouterPath.SILENT : "r" + router)
                .toList();
        int[] gateways = random.ints(hosts, 0, routers).toArray();
        return (from, to) -> {
            List<String> path = new ArrayList<>();
            int up = gateways[from.index()];
            int down = gateways[to.index()];
            int climbed = 0;
            while (up != down) {
                if (up > down) {
                    path.add(climbed++, names.get(up));
                    up = above[up];
                } else {
                    path.add(climbed, names.get(down));
                    down = above[down];
                }
            }
            path.add(climbed, names.get(up));
            return path;
        };
    }
}
