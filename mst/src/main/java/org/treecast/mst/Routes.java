package org.treecast.mst;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jgrapht.Graph;
import org.jgrapht.GraphPath;
import org.jgrapht.Graphs;
import org.jgrapht.alg.interfaces.ShortestPathAlgorithm.SingleSourcePaths;
import org.jgrapht.alg.shortestpath.DijkstraShortestPath;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleDirectedWeightedGraph;

/** Shortest paths over arcs, whose costs may differ each way. Arcs are added first; the paths are then cached. */
public final class Routes<V> {
    private final Graph<V, DefaultWeightedEdge> graph = new SimpleDirectedWeightedGraph<>(DefaultWeightedEdge.class);
    private final Map<V, SingleSourcePaths<V, DefaultWeightedEdge>> searched = new HashMap<>();

    public void addArc(V from, V to, double cost) {
        if (!from.equals(to) && !graph.containsEdge(from, to)) {
            Graphs.addEdgeWithVertices(graph, from, to, cost);
            searched.clear();
        }
    }

    /** With both ends; empty if there is none. */
    public List<V> path(V from, V to) {
        if (!graph.containsVertex(from) || !graph.containsVertex(to)) {
            return List.of();
        }
        GraphPath<V, DefaultWeightedEdge> path = searched.computeIfAbsent(
                        from, new DijkstraShortestPath<>(graph)::getPaths)
                .getPath(to);
        return path == null ? List.of() : path.getVertexList();
    }

    public double cost(V from, V neighbour) {
        return graph.getEdgeWeight(graph.getEdge(from, neighbour));
    }

    public List<V> neighbours(V of) {
        return graph.containsVertex(of) ? Graphs.successorListOf(graph, of) : List.of();
    }
}
