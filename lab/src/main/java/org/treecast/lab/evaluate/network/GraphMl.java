package org.treecast.lab.evaluate.network;

import static java.util.Objects.requireNonNull;

import java.io.StringReader;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import org.jgrapht.nio.ImportException;
import org.jgrapht.nio.graphml.GraphMLEventDrivenImporter;
import org.treecast.config.Problem;
import org.treecast.config.Spelling;
import org.treecast.lab.evaluate.network.Topology.TopologyLink;
import org.treecast.lab.report.Figures;
import org.xml.sax.SAXParseException;

/** Routers and links from GraphML. A link's delay is its own attribute, or else follows from its ends' coordinates. */
final class GraphMl {
    /** Light in fibre covers 200 km in a millisecond, and the Earth's radius is 6,371 km. */
    private static final double MS_PER_RADIAN = 6371.0 / 200;
    /** For routers in one building. */
    private static final double LEAST_MS = 0.05;

    private static final double MOST_MS = 5000;

    private record GraphEdge(String from, String to, Map<String, String> data) {}

    /** A direction from the Earth's centre, of any length. Unlike degrees, these can be added across the date line. */
    private record Location(double x, double y, double z) {
        static Location at(double latitude, double longitude) {
            double north = Math.toRadians(latitude);
            double east = Math.toRadians(longitude);
            return new Location(Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north));
        }

        Location plus(Location other) {
            return new Location(x + other.x, y + other.y, z + other.z);
        }

        double angleTo(Location other) {
            double across = Math.hypot(
                    Math.hypot(y * other.z - z * other.y, z * other.x - x * other.z), x * other.y - y * other.x);
            return Math.atan2(across, x * other.x + y * other.y + z * other.z);
        }
    }

    private final String file;
    private final Map<String, Map<String, String>> nodes = new LinkedHashMap<>();
    private final List<GraphEdge> edges = new ArrayList<>();
    private final Map<String, Location> places = new HashMap<>();
    private final List<String> notes = new ArrayList<>();

    private GraphMl(String file) {
        this.file = file;
    }

    static Topology read(String file, String text) throws Problem {
        var reader = new GraphMl(file);
        reader.parse(text);
        reader.place();
        return reader.largestPart(reader.links());
    }

    private void parse(String text) throws Problem {
        // The importer would fetch whatever a document type names.
        if (text.contains("<!DOCTYPE")) {
            throw Problem.usage(file + " has a DOCTYPE, which GraphML does not need; remove it, or check the path");
        }
        var importer = new GraphMLEventDrivenImporter();
        importer.setSchemaValidation(false);
        importer.addVertexConsumer(id -> nodes.put(id, new HashMap<>()));
        importer.addVertexAttributeConsumer((key, value) -> requireNonNull(nodes.get(key.getFirst()))
                .put(key.getSecond().toLowerCase(Locale.ROOT), value.getValue()));
        importer.addEdgeConsumer(edge -> edges.add(new GraphEdge(edge.getFirst(), edge.getSecond(), new HashMap<>())));
        importer.addEdgeAttributeConsumer((key, value) ->
                edges.get(edges.size() - 1).data.put(key.getSecond().toLowerCase(Locale.ROOT), value.getValue()));
        try {
            importer.importInput(new StringReader(text.stripLeading()));
        } catch (ImportException e) {
            Throwable cause = e.getCause() == null ? e : e.getCause();
            String where = cause instanceof SAXParseException at ? ", line " + at.getLineNumber() : "";
            throw Problem.usage(
                    file + where + ": not valid GraphML (" + cause.getMessage() + "); correct it, or export it again");
        }
    }

    /** Dropping a router without coordinates would split the network, so it goes amid its neighbours. */
    private void place() throws Problem {
        for (Map.Entry<String, Map<String, String>> node : nodes.entrySet()) {
            String what = "node " + Spelling.quote(node.getKey());
            OptionalDouble latitude = number(what, node.getValue(), -90, 90, "latitude", "lat");
            OptionalDouble longitude = number(what, node.getValue(), -360, 360, "longitude", "lon");
            if (latitude.isPresent() && longitude.isPresent()) {
                places.put(node.getKey(), Location.at(latitude.getAsDouble(), longitude.getAsDouble()));
            }
        }
        int given = places.size();
        Map<String, Location> guessed = new HashMap<>();
        do {
            guessed.clear();
            for (GraphEdge edge : edges) {
                guess(edge.from, edge.to, guessed);
                guess(edge.to, edge.from, guessed);
            }
            places.putAll(guessed);
        } while (!guessed.isEmpty());
        note("routers without coordinates, put amid their neighbours", places.size() - given);
    }

    private void guess(String node, String neighbour, Map<String, Location> guessed) {
        Location known = places.get(neighbour);
        if (known != null && !places.containsKey(node)) {
            guessed.merge(node, known, Location::plus);
        }
    }

    private List<TopologyLink> links() throws Problem {
        Map<String, Integer> index = new HashMap<>();
        nodes.keySet().forEach(id -> index.put(id, index.size()));
        Map<Set<Integer>, TopologyLink> links = new LinkedHashMap<>();
        int unknown = 0;
        for (GraphEdge edge : edges) {
            String what = "the edge from " + Spelling.quote(edge.from) + " to " + Spelling.quote(edge.to);
            OptionalDouble ms = number(what, edge.data, 0, MOST_MS, "delay", "latency");
            Location from = places.get(edge.from);
            Location to = places.get(edge.to);
            if (ms.isEmpty() && from != null && to != null) {
                ms = OptionalDouble.of(MS_PER_RADIAN * from.angleTo(to));
            }
            unknown += ms.isEmpty() ? 1 : 0;
            var link = new TopologyLink(
                    requireNonNull(index.get(edge.from)),
                    requireNonNull(index.get(edge.to)),
                    Math.max(LEAST_MS, ms.orElse(Topologies.LINK_MS)));
            if (link.a() != link.b()) {
                links.merge(
                        Set.of(link.a(), link.b()),
                        link,
                        (one, other) -> one.thereMs() <= other.thereMs() ? one : other);
            }
        }
        note(
                "edges with neither a delay nor coordinates, taken as " + Figures.rounded(Topologies.LINK_MS) + " ms",
                unknown);
        note("parallel edges and loops, left out", edges.size() - links.size());
        return List.copyOf(links.values());
    }

    private Topology largestPart(List<TopologyLink> links) throws Problem {
        Topology whole = Topology.of(file, nodes.size(), links);
        Set<Integer> largest =
                whole.parts().stream().max(Comparator.comparingInt(Set::size)).orElse(Set.of());
        if (largest.size() < NetworkFile.LEAST_SITES) {
            throw Problem.usage(file + " has no three nodes that edges join; give a GraphML file with more");
        }
        note("routers cut off from the largest part, left out", nodes.size() - largest.size());
        long kept = links.stream().filter(link -> largest.contains(link.a())).count();
        return whole.part(
                file + ": " + largest.size() + " routers and " + kept + " links" + String.join("", notes), largest);
    }

    private void note(String what, int count) {
        if (count > 0) {
            notes.add("; " + what + ": " + count);
        }
    }

    private OptionalDouble number(String owner, Map<String, String> data, double least, double most, String... names)
            throws Problem {
        for (String name : names) {
            String text = data.getOrDefault(name, "").strip();
            if (!text.isEmpty()) {
                double value = MatrixText.NUMBER.matcher(text).matches() ? Double.parseDouble(text) : Double.NaN;
                if (value >= least && value <= most) {
                    return OptionalDouble.of(value);
                }
                throw Problem.usage(file + ": " + owner + " has the " + name + " "
                        + Spelling.quote(text.replaceAll("\\s+", " ")) + "; give a number from "
                        + Figures.rounded(least) + " to " + Figures.rounded(most) + ", such as 12.5");
            }
        }
        return OptionalDouble.empty();
    }
}
