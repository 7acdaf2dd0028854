package org.treecast.lab.bench;

import java.io.IOException;
import org.treecast.lab.report.Table;

/** How long a whole command takes, launcher included, beside the least that any Java program takes. */
final class StartUp {
    private static final int RUNS_PER_ROUND = 5;

    private StartUp() {}

    static void measure(Stage stage, Findings findings) throws IOException {
        String socket = DaemonCluster.onLoopback(stage, 1).sockets().get(0).toString();
        int runs = RUNS_PER_ROUND * stage.options().rounds();
        double[] status = new double[runs];
        double[] java = new double[runs];
        // The first runs twice, and so warms the caches.
        for (int i = -1; i < runs; i++) {
            findings.working((i + 1.0) / runs, "timing");
            status[Math.max(0, i)] = millis(stage, stage.treecast(), "status", "--socket", socket);
            java[Math.max(0, i)] = millis(stage, Stage.java(), "-version");
        }
        Summary ours = Summary.of(status);
        Summary least = Summary.of(java);
        findings.say(new Table("Command", "ms", "Spread %")
                .row("treecast status", findings.note("treecast status", "ms", ours), ours.spreadPercent())
                .row("java -version", findings.note("java -version", "ms", least), least.spreadPercent()));
        findings.atMost("times java -version", ours.median() / least.median(), 5);
    }

    private static double millis(Stage stage, String... command) throws IOException {
        long startNs = System.nanoTime();
        stage.run(command);
        return (System.nanoTime() - startNs) / 1e6;
    }
}
