package org.treecast.lab.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.evaluate.network.Topology.TopologyLink;

class EvaluateTest {
    @TempDir
    Path root;

    @Test
    void theCopiesFollowedOnTheWireAreThoseOfTheTree() {
        var fork = Topology.of(
                "fork",
                5,
                List.of(
                        new TopologyLink(0, 1, 10),
                        new TopologyLink(1, 2, 10),
                        new TopologyLink(2, 3, 5),
                        new TopologyLink(2, 4, 15)));
        Deployment deployment = Deployment.meshOver(fork, new Random(1));
        Audience audience = deployment.create("news", TreeKind.LCP, Delivery.RELIABLE, 0);
        deployment.join(audience, List.of(3, 4));
        deployment.settle(Duration.ofSeconds(5));

        Spread spread = deployment.follow(audience).spread();

        assertThat(spread.crossings())
                .containsExactlyInAnyOrderElementsOf(
                        Baselines.sourceTree(fork, 0, List.of(3, 4)).crossings());
        assertThat(spread.delayMs()).isCloseTo(30, within(0.1));
    }

    @Test
    void everyExperimentRunsAndWritesItsFiles() throws Exception {
        EvaluateOptions options = EvaluateOptions.parse(List.of("--quick"), root);

        assertThat(run(options)).doesNotContain("Skipped", " - |");

        for (Experiment experiment : options.experiments()) {
            assertThat(Files.readAllLines(options.out().resolve(experiment.name() + ".csv")))
                    .hasSizeGreaterThan(2);
            assertThat(options.out().resolve(experiment.name() + ".svg"))
                    .content()
                    .doesNotContain("NaN");
        }
        assertThat(mean(options, "noma-mobility", "5,Messages lost by all members"))
                .isZero();
        assertThat(mean(options, "noma-mobility", "5,\"Without, Mbit/s\"")).isBetween(1.0, 1.95);
        assertThat(mean(options, "omp", "tree of 71,\"mst, half lists\",\"Cost, hops\""))
                .isGreaterThan(mean(options, "omp", "tree of 71,\"mst, full lists\",\"Cost, hops\""));
    }

    @Test
    void aMatrixGivesTheSameFiguresTwiceAndSuitsOnlySomeExperiments() throws Exception {
        String file = Files.writeString(root.resolve("rtt.csv"), "0,10,30\n10,0,25\n30,25,0")
                .toString();
        EvaluateOptions options = EvaluateOptions.parse(List.of("--quick", "--network", file), root);

        assertThat(run(options))
                .contains("among 3 hosts", "| balanced", "Skipped")
                .isEqualTo(run(options));
        assertThatThrownBy(() -> EvaluateOptions.parse(List.of("omp", "--network", file), root))
                .hasMessageContaining("omp needs routers");
    }

    private static String run(EvaluateOptions options) throws IOException {
        var said = new ByteArrayOutputStream();
        boolean finished = new Evaluate(options, new PrintStream(said, true, StandardCharsets.UTF_8)).run();
        String text = said.toString(StandardCharsets.UTF_8);
        assertThat(finished).as(text).isTrue();
        return text;
    }

    private static double mean(EvaluateOptions options, String experiment, String cell) throws IOException {
        return Files.readAllLines(options.out().resolve(experiment + ".csv")).stream()
                .filter(line -> line.startsWith(cell + ","))
                .mapToDouble(line ->
                        Double.parseDouble(line.substring(cell.length() + 1).split(",")[0]))
                .findFirst()
                .orElseThrow();
    }
}
