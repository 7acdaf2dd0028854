package org.treecast.lab.evaluate;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.treecast.config.Problem;
import org.treecast.lab.evaluate.network.Network;
import org.treecast.lab.report.ProgressBar;
import org.treecast.lab.sim.SimulatedNetwork;

/** Runs the experiments, on every core. It exits 1 if a simulation failed, but not for a figure that is poor. */
public final class Evaluate {
    private final EvaluateOptions options;
    private final PrintStream out;
    private final ProgressBar progress = new ProgressBar();
    private boolean failed;
    private int trialsDone;
    private int trials;

    Evaluate(EvaluateOptions options, PrintStream out) {
        this.options = options;
        this.out = out;
    }

    public static void main(String[] args) {
        if (List.of(args).contains("--help")) {
            System.out.print(EvaluateOptions.help());
            return;
        }
        SimulatedNetwork.muteDaemons();
        try {
            EvaluateOptions options =
                    EvaluateOptions.parse(List.of(args), Path.of(System.getProperty("treecast.root", ".")));
            System.exit(new Evaluate(options, System.out).run() ? 0 : 1);
        } catch (Problem e) {
            System.err.println("evaluate: " + e.getMessage());
            System.exit(e.exitCode());
        } catch (IOException e) {
            System.err.println("evaluate: cannot write its files (" + e + "); check --out");
            System.exit(1);
        }
    }

    /** Returns whether every simulation ran to its end. */
    boolean run() throws IOException {
        Files.createDirectories(options.out());
        say(options.network().map(Network::description).orElse("Generated networks") + ". Seed " + options.seed()
                + "; draws: " + options.draws() + ".");
        ExecutorService cores =
                Executors.newFixedThreadPool(Runtime.getRuntime().availableProcessors());
        try {
            Map<Experiment, List<CompletableFuture<Sheet>>> started = new LinkedHashMap<>();
            options.experiments().stream()
                    .filter(options::suits)
                    .forEach(each -> started.put(each, start(each, cores)));
            trials = started.values().stream().mapToInt(List::size).sum();
            for (Experiment experiment : options.experiments()) {
                say("\n## " + experiment.name() + ": " + experiment.title() + "\n");
                List<CompletableFuture<Sheet>> running = started.get(experiment);
                if (running == null) {
                    say("Skipped: it needs routers, which a matrix does not show.");
                } else {
                    report(experiment, collect(experiment, running));
                }
            }
        } finally {
            cores.shutdownNow();
        }
        say("\nThe files are in " + options.out());
        return !failed;
    }

    private List<CompletableFuture<Sheet>> start(Experiment experiment, ExecutorService cores) {
        return new SplittableRandom(options.seed())
                .longs(options.draws())
                .boxed()
                .flatMap(seed -> experiment.trials(options, seed).stream())
                .map(trial -> CompletableFuture.supplyAsync(
                        () -> {
                            var sheet = new Sheet();
                            trial.accept(sheet);
                            return sheet;
                        },
                        cores))
                .toList();
    }

    /** In the order in which they were started, so that the output does not depend on the threads. */
    private Sheet collect(Experiment experiment, List<CompletableFuture<Sheet>> running) {
        var sheet = new Sheet();
        for (int i = 0; i < running.size(); i++) {
            String which = "simulation " + (i + 1) + " of " + running.size();
            progress.show((double) trialsDone++ / trials, experiment.name() + ": " + which);
            try {
                sheet.addAll(running.get(i).join());
            } catch (CompletionException e) {
                failed = true;
                say("FAILED, and left out of the table: " + which + " (" + e.getCause() + ")");
            }
        }
        return sheet;
    }

    private void report(Experiment experiment, Sheet sheet) throws IOException {
        say(experiment.legend(options) + "\n\n"
                + sheet.table(experiment.keys()).toString().stripTrailing());
        sheet.csv(experiment.keys()).write(options.out().resolve(experiment.name() + ".csv"));
        experiment.chart(sheet, options.out().resolve(experiment.name() + ".svg"));
    }

    private void say(String text) {
        progress.clear();
        out.println(text);
    }
}
