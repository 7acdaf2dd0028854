package org.treecast.lab.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.treecast.lab.bench.SrtRig.Score;
import org.treecast.lab.bench.SrtRig.Scores;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.report.BarChart;
import org.treecast.lab.report.Figures;
import org.treecast.lab.report.Table;

/** One live stream over lossy paths, by Treecast and by SRT at the same time and with the same deadline. */
final class SrtRace {
    private static final List<LossyCase> CASES = List.of(
            new LossyCase("roomy", 10, 1, 60, 5, 270),
            new LossyCase("tight", 10, 1, 100, 5, 200),
            new LossyCase("fast", 50, 1, 20, 2, 80),
            new LossyCase("relayed", 5, 3, 40, 3, 300));

    /** Misses are rare, so each case runs once, for the length of this many rounds. */
    private static final int ROUNDS_IN_ONE = 20;

    private static final Duration SETTLING = Duration.ofSeconds(5);
    private static final String TREECAST = "Treecast";
    private static final String SRT = "SRT";

    private final Findings findings;
    private final BarChart chart;
    private final Table table =
            new Table("Case", "System", "Datagrams", "Missed", "Lost", "p50 ms", "Spread, ms", "Wire over stream");

    private SrtRace(Findings findings, String method) {
        this.findings = findings;
        chart = new BarChart("Datagrams lost or late, beside SRT", method + " Fewer is better.");
    }

    static void measure(Stage stage, Findings findings) throws IOException {
        String program = Stage.program("srt-live-transmit", "srt-tools");
        // It prints its version to standard error.
        String version = stage.run("sh", "-c", "\"$0\" -version 2>&1 || true", program)
                .replaceAll("(?s).*SRT Library version: ([\\d.]+).*", "$1");
        findings.describe(SRT, "srt-live-transmit " + version + "; AES-128, latency less the one-way delay");
        Duration length = stage.options().length().multipliedBy(ROUNDS_IN_ONE);
        Duration settling = stage.options().smoke() ? Duration.ofSeconds(1) : SETTLING;
        String method = "Both carry the same stream over the same path at once, for "
                + Figures.rounded(length.toMillis() / 1e3) + " s.";
        var race = new SrtRace(findings, method);
        for (LossyCase lossy : CASES) {
            findings.working((double) CASES.indexOf(lossy) / CASES.size(), lossy.name());
            var load = new Load(Throughput.VIDEO_BYTES, lossy.datagramsPerSecond(), length, settling);
            try (Stage round = stage.inner()) {
                race.report(lossy, new SrtRig(round, lossy).race(program, load));
            } catch (MissingPrerequisite e) {
                throw e;
            } catch (IOException e) {
                findings.trouble(lossy.name(), e);
            }
        }
        if (!race.table.isEmpty()) {
            findings.say(method + "\n\n" + race.table);
            race.chart.write(stage.options().out().resolve("srt.svg"));
        }
    }

    private void report(LossyCase lossy, Scores scores) {
        report(lossy, TREECAST, scores.sent(), scores.treecast());
        report(lossy, SRT, scores.sent(), scores.srt());
        findings.atMost(
                lossy.name() + ", missed beside SRT", (double) scores.treecast().missed(), (double)
                        scores.srt().missed());
    }

    private void report(LossyCase lossy, String system, long sent, Score score) {
        double missed = findings.note(system, lossy.name() + "_missed", (double) score.missed());
        findings.note(system, lossy.name() + "_lost", (double) score.lost());
        findings.note(system, lossy.name() + "_p50_ms", score.medianMs());
        findings.note(system, lossy.name() + "_spread_ms", score.spreadMs());
        findings.note(system, lossy.name() + "_wire_over_stream", score.wireRatio());
        table.row(
                lossy.describe(),
                system,
                sent,
                score.missed(),
                score.lost(),
                score.medianMs(),
                score.spreadMs(),
                score.wireRatio());
        chart.add(
                lossy.describe() + ": of " + Figures.exact(sent),
                new BarChart.Bar(system, missed, missed, missed, system.equals(TREECAST)));
    }
}
