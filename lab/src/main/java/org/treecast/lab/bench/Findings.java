package org.treecast.lab.bench;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import org.treecast.lab.report.BarChart;
import org.treecast.lab.report.Csv;
import org.treecast.lab.report.Figures;
import org.treecast.lab.report.ProgressBar;
import org.treecast.lab.report.Table;

/** All that a run says: on the terminal as it goes, and in its files. */
final class Findings {
    private final BenchOptions options;
    private final ProgressBar progress = new ProgressBar();
    private final Csv csv = new Csv("section", "system", "measure", "median", "low", "high");
    private final Table targets = new Table("Measure", "Found", "Target", "Verdict");
    private final Map<String, String> settings = new LinkedHashMap<>();
    private final BarChart chart;
    private String section = "";
    private int sectionsDone = -1;
    private boolean failed;

    Findings(BenchOptions options) {
        this.options = options;
        String method = String.format(
                Locale.ROOT,
                "All processes share %d cores. Medians and ranges of %d rounds of %s s.",
                Runtime.getRuntime().availableProcessors(),
                options.rounds(),
                Figures.rounded(options.length().toMillis() / 1e3));
        chart = new BarChart("One sender, four receivers", method);
        say("Java " + Runtime.version() + " on Linux " + System.getProperty("os.version") + ". " + method);
    }

    void begin(Section next) {
        section = next.word();
        sectionsDone++;
        say("\n## " + next.title() + "\n");
    }

    /** @param done how much of this section, from 0 to 1 */
    void working(double done, String activity) {
        progress.show((sectionsDone + done) / options.sections().size(), section + ": " + activity);
    }

    void say(Object text) {
        progress.clear();
        System.out.println(text);
    }

    void describe(String system, String versionAndSettings) {
        settings.put(system, versionAndSettings);
    }

    /** Keeps a measure for the CSV file, and returns its median. */
    double note(String system, String measure, Summary summary) {
        csv.row(section, system, measure, summary.median(), summary.low(), summary.high());
        return summary.median();
    }

    double note(String system, String measure, double value) {
        return note(system, measure, Summary.of(value));
    }

    void plot(String panel, Contender contender, Summary summary) {
        chart.add(
                panel,
                new BarChart.Bar(
                        contender.label(), summary.median(), summary.low(), summary.high(), contender.isTreecast()));
    }

    void atLeast(String measure, double found, double bound) {
        judge(measure, found, ">= " + Figures.rounded(bound), found >= bound);
    }

    void atMost(String measure, double found, double bound) {
        judge(measure, found, "<= " + Figures.rounded(bound), found <= bound);
    }

    void trouble(String subject, IOException cause) {
        boolean skipped = cause instanceof MissingPrerequisite;
        failed |= !skipped;
        say((skipped ? "Skipped " : "FAILED ") + subject + ": " + cause.getMessage());
        targets.row(
                subject.equals(section) ? section : section + ": " + subject, "-", "-", skipped ? "skipped" : "FAILED");
    }

    void save() throws IOException {
        csv.write(options.out().resolve("bench.csv"));
        if (!chart.isEmpty()) {
            chart.write(options.out().resolve("bench.svg"));
        }
    }

    /** Returns false if anything failed. */
    boolean conclude() {
        if (!settings.isEmpty()) {
            say("\n## Versions and settings\n");
            settings.forEach((system, text) -> say("- " + system + ": " + text));
        }
        if (!targets.isEmpty()) {
            say("\n## Targets\n\n" + targets);
        }
        say("The files are in " + options.out());
        return !failed;
    }

    private void judge(String measure, double found, String target, boolean met) {
        targets.row(section + ": " + measure, found, target, Double.isNaN(found) ? "unknown" : met ? "met" : "MISSED");
    }
}
