package org.treecast.lab.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.treecast.config.Problem;

/** Runs the sections. It exits 1 if a system failed or delivered wrongly, but not for a missed target. */
public final class Bench {
    private Bench() {}

    public static void main(String[] args) {
        if (List.of(args).contains("--help")) {
            System.out.print(BenchOptions.help());
            return;
        }
        try {
            Path root = Path.of(System.getProperty("treecast.root", "."));
            System.exit(run(BenchOptions.parse(List.of(args), root), root) ? 0 : 1);
        } catch (Problem e) {
            System.err.println("bench: " + e.getMessage());
            System.exit(e.exitCode());
        } catch (IOException e) {
            System.err.println("bench: cannot write its files (" + e + "); check --out and /tmp");
            System.exit(1);
        }
    }

    private static boolean run(BenchOptions options, Path root) throws IOException, Problem {
        if (!Files.isDirectory(Path.of("/proc/self"))) {
            throw Problem.failure("it reads each process's costs from /proc; run it on Linux");
        }
        Files.createDirectories(options.out());
        var findings = new Findings(options);
        for (Section section : options.sections()) {
            findings.begin(section);
            try (var stage = new Stage(options, root)) {
                section.measure(stage, findings);
            } catch (IOException e) {
                findings.trouble(section.word(), e);
            }
            findings.save();
        }
        return findings.conclude();
    }
}
