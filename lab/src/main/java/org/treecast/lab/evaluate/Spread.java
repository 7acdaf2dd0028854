package org.treecast.lab.evaluate;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.treecast.lab.evaluate.network.Network;
import org.treecast.lab.evaluate.network.Topology;

/**
 * How one message reached a group.
 *
 * @param crossings a link for each copy that crossed it, in the direction that it went
 * @param delayMs from the source, as a mean over the members
 */
record Spread(List<LinkCrossing> crossings, double delayMs) {
    record LinkCrossing(int from, int to) {
        static List<LinkCrossing> along(List<Integer> path) {
            return IntStream.range(1, path.size())
                    .mapToObj(i -> new LinkCrossing(path.get(i - 1), path.get(i)))
                    .toList();
        }

        LinkCrossing reversed() {
            return new LinkCrossing(to, from);
        }
    }

    double packetHops() {
        return crossings.size();
    }

    double linksUsed() {
        return (double) crossings.stream()
                .map(hop -> hop.from < hop.to ? hop : hop.reversed())
                .distinct()
                .count();
    }

    /** OMP's: the copies that a link carries, as a mean over the links used. */
    double stress() {
        return packetHops() / linksUsed();
    }

    /** The sum of the delays of all crossings. */
    double costMs(Network network) {
        return crossings.stream()
                .mapToDouble(hop -> network instanceof Topology routers
                        ? routers.linkMs(hop.from, hop.to)
                        : network.oneWayMs(hop.from, hop.to))
                .sum();
    }

    double sitesTouched() {
        return (double) crossings.stream()
                .flatMap(hop -> Stream.of(hop.from, hop.to))
                .distinct()
                .count();
    }
}
