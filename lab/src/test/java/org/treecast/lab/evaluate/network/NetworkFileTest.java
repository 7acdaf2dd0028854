package org.treecast.lab.evaluate.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Problem;

class NetworkFileTest {
    private static final String MATRIX = "0,10.5,30\n10.5,0,20\n30,20,0\n";
    private static final String KEYS = """
            <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
            <key id="y" for="node" attr.name="Latitude" attr.type="double"/>
            <key id="x" for="node" attr.name="Longitude" attr.type="double"/>
            <key id="d" for="edge" attr.name="delay" attr.type="double"/>
            <graph edgedefault="undirected">
            """;
    /** Along the equator, in fibre. */
    private static final double MS_PER_DEGREE = 40_030.0 / 360 / 200;

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(
            strings = {
                MATRIX,
                "0\t10.5\t30\t\r\n10.5\t0\t20\t\r\n30\t20\t0\t\r\n\r\n",
                "# measured on Monday\n  0  10.5 30\n10.5   0  20\n 30   20   0",
                "sep=;\n0;10,5;30\n10,5;0;20\n;;\n30;20;0",
                "Round trips\n,\"Oslo, NO\",Rome,Lima\n\"Oslo, NO\",0,10.5,30\nRome,10.5,0,20\nLima,30,20,0",
                ",0,1,2\n0,0,10.5,30\n1,10.5,0,20\n2,30,20,0",
                "```\n" + MATRIX + "```",
                ",,\n,10.5,30\n,,20\n30,NaN,",
                "0,10,30\n11,0,-1\n30,2e1,0"
            })
    void aMatrixIsReadHoweverItIsLaidOut(String text) throws Exception {
        assertIsTheMatrix(read(text));
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aByteOrderMarkIsHeeded(String charset) throws Exception {
        assertIsTheMatrix(read((Character.toString(0xFEFF) + MATRIX).getBytes(charset)));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            " "                          | is empty
            Dear reader                  | neither GraphML nor
            0 1 2/1 0/2 3 0              | line 2: 2 values in a table of 3 rows
            0 1 2/1 0 fast/2 3 0         | line 2: column 3 holds 'fast'
            0 1 2/1 0 90000/2 3 0        | give milliseconds
            0;1,200;2/1,200;0;3/2;3;0    | line 1: column 2 holds '1,200'
            0 1 2/1 0 0/2 0 0            | line 3: column 2 has no round trip
            1 2 0/1 0 3/0 2 3            | round trip to itself
            <graphml>/<graph>/</graphml> | line 3: not valid GraphML
            <svg></svg>                  | no three nodes
            <!DOCTYPE graphml><graphml>  | has a DOCTYPE
            """)
    void aBadFileGetsOneLineThatNamesTheCause(String lines, String cause) {
        assertRefused(lines.replaceAll("(?<!<)/", "\n"), cause);
    }

    @Test
    void aMissingFileIsNamed() {
        assertThatThrownBy(() -> NetworkFile.read(folder.resolve("gone"))).hasMessageContaining("gone does not exist");
    }

    @Test
    void theCellAtFaultIsTheOneThatIsNamed() {
        assertRefused("0 1 2\n#DIV/0! 0 3\n2 3 0", "line 2: column 1 holds '#DIV/0!'");
        assertRefused("0;1,5;2\n1,5;0;1.230,5\n2;3;0", "line 2: column 3 holds '1.230,5'");
    }

    @Test
    void aRouterWithoutCoordinatesGoesAmidItsNeighboursEvenOnTheDateLine() throws Exception {
        Network network =
                read(graph(node("a", "170"), "<node id='b'/>", node("c", "-170"), edge("a", "b"), edge("b", "c")));

        assertThat(network.oneWayMs(0, 1)).isCloseTo(10 * MS_PER_DEGREE, within(0.01));
        assertThat(network.oneWayMs(0, 2)).isCloseTo(20 * MS_PER_DEGREE, within(0.01));
        assertThat(network.description()).contains("put amid their neighbours: 1");
    }

    @Test
    void loopsParallelEdgesAndIslandsAreLeftOutAndSaidToBe() throws Exception {
        Network network = read(graph(
                node("island", "5"),
                node("a", "0"),
                node("b", "0"),
                node("c", "90"),
                edge("a", "a"),
                edge("a", "b"),
                edge("b", "c"),
                "<edge source='c' target='b'><data key='d'>7</data></edge>"));

        assertThat(network.description())
                .contains("3 routers and 2 links", "loops, left out: 2", "largest part, left out: 1");
        assertThat(network.oneWayMs(0, 1)).isPositive();
        assertThat(network.oneWayMs(1, 2)).isEqualTo(7);
    }

    @Test
    void aGraphWithNoDistancesHasEqualLinks() throws Exception {
        Network network = read(graph("<node id='a'/><node id='b'/><node id='c'/>", edge("a", "b"), edge("b", "c")));

        assertThat(network.oneWayMs(0, 2)).isEqualTo(20);
        assertThat(network.description()).contains("taken as 10 ms: 2");
    }

    @Test
    void aBadNodeOrEdgeIsNamed() {
        assertRefused(graph(node("a", "12,5")), "node 'a' has the longitude '12,5'");
        assertRefused(graph(node("a", "1"), edge("a", "nowhere")), "nowhere");
    }

    private void assertRefused(String text, String cause) {
        assertThatThrownBy(() -> read(text))
                .isInstanceOf(Problem.class)
                .hasMessageContaining(cause)
                .hasMessageNotContaining("\n");
    }

    private static void assertIsTheMatrix(Network network) {
        assertThat(network.size()).isEqualTo(3);
        assertThat(List.of(network.oneWayMs(0, 1), network.oneWayMs(2, 0), network.oneWayMs(1, 2)))
                .containsExactly(5.25, 15.0, 10.0);
    }

    private static String graph(String... elements) {
        return KEYS + String.join("\n", elements) + "</graph></graphml>";
    }

    private static String node(String id, String longitude) {
        return "<node id='" + id + "'><data key='y'>0</data><data key='x'>" + longitude + "</data></node>";
    }

    private static String edge(String from, String to) {
        return "<edge source='" + from + "' target='" + to + "'/>";
    }

    private Network read(String text) throws IOException, Problem {
        return read(text.getBytes(StandardCharsets.UTF_8));
    }

    private Network read(byte[] bytes) throws IOException, Problem {
        return NetworkFile.read(Files.write(folder.resolve("network"), bytes));
    }
}
