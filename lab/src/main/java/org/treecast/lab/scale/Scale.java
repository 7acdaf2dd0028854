package org.treecast.lab.scale;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.treecast.lab.report.ProgressBar;
import org.treecast.lab.report.Table;
import org.treecast.lab.sim.SimulatedNetwork;

/** Runs the experiments with large groups, and prints a table for each. */
public final class Scale {
    private static final String USAGE = """
            usage: scripts/lab scale.Scale [MATRIX] [quality|steadiness|growth]...
            MATRIX is a file of round trips in ms, a line for each host. Without it the hosts are generated.""";
    private static final List<String> EXPERIMENTS = List.of("quality", "steadiness", "growth");
    private static final int GENERATED_HOSTS = 490;

    private Scale() {}

    public static void main(String[] args) {
        SimulatedNetwork.muteDaemons();
        List<String> files =
                Stream.of(args).filter(arg -> !EXPERIMENTS.contains(arg)).toList();
        List<String> chosen = Stream.of(args).filter(EXPERIMENTS::contains).toList();
        if (files.size() > 1 || files.stream().anyMatch(arg -> arg.startsWith("-"))) {
            System.err.println(USAGE);
            System.exit(2);
        }
        HostPool pool;
        try {
            pool = files.isEmpty() ? HostPool.generated(GENERATED_HOSTS) : HostPool.read(Path.of(files.get(0)));
        } catch (IOException e) {
            System.err.println("scale: " + e.getMessage() + "\n" + USAGE);
            System.exit(2);
            return;
        }
        ProgressBar progress = new ProgressBar();
        for (String experiment : chosen.isEmpty() ? EXPERIMENTS : chosen) {
            Table table = switch (experiment) {
                case "quality" -> Quality.measure(pool, progress);
                case "steadiness" -> Steadiness.measure(pool, progress);
                default -> Growth.measure(progress);
            };
            progress.clear();
            System.out.println(table);
        }
    }
}
