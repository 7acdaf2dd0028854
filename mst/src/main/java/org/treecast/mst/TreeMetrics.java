package org.treecast.mst;

import static org.treecast.mst.Parents.NONE;

import java.util.Arrays;
import org.jgrapht.alg.spanning.KruskalMinimumSpanningTree;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleWeightedGraph;

/** How good a tree is, in plain round-trip ms, whichever strategy built it. An unmeasured edge is infinitely long. */
public final class TreeMetrics {
    private TreeMetrics() {}

    /** The sum of the tree's edges. */
    public static double cost(Delays delays, int[] parents) {
        double sum = 0;
        for (int member = 0; member < parents.length; member++) {
            sum += parents[member] == NONE ? 0 : delays.get(member, parents[member]);
        }
        return sum;
    }

    /** The cost of the minimum spanning tree (or forest) of the measured pairs, with no bound on fan-out. */
    public static double minimumCost(Delays delays) {
        var graph = new SimpleWeightedGraph<Integer, DefaultWeightedEdge>(DefaultWeightedEdge.class);
        for (int member = 0; member < delays.size(); member++) {
            graph.addVertex(member);
            for (int index = 0; index < delays.peerCount(member); index++) {
                int peer = delays.peer(member, index);
                if (peer < member) {
                    graph.setEdgeWeight(graph.addEdge(member, peer), delays.rttToPeer(member, index));
                }
            }
        }
        return new KruskalMinimumSpanningTree<>(graph).getSpanningTree().getWeight();
    }

    /** Each member's delay from the source along the tree; infinite for those that the tree does not join to it. */
    public static double[] delaysFrom(int source, Delays delays, int[] parents) {
        int[] hung = Parents.hungFrom(parents, source);
        double[] delaysMs = new double[parents.length];
        Arrays.fill(delaysMs, Double.POSITIVE_INFINITY);
        for (int member : Parents.topDown(hung, source)) {
            delaysMs[member] = member == source ? 0 : delaysMs[hung[member]] + delays.get(member, hung[member]);
        }
        return delaysMs;
    }

    /** The sum of the members' delays from the source along the tree, over the sum of their direct delays. */
    public static double stretch(int source, Delays delays, int[] parents) {
        double direct = 0;
        for (int member = 0; member < parents.length; member++) {
            direct += delays.get(source, member);
        }
        return Arrays.stream(delaysFrom(source, delays, parents)).sum() / direct;
    }
}
