package org.treecast.lab.evaluate;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.network.Network;
import org.treecast.lab.evaluate.network.Topologies;
import org.treecast.lab.report.BarChart;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Talker;

/** NOMA, figure 9: what a member that keeps moving gets of a stream of 2 Mbit/s. */
final class NomaMobility implements Experiment {
    private static final int MESSAGE_BYTES = 1250;
    private static final int MESSAGES_PER_SECOND = 200;
    private static final int MEMBERS = 5;
    /** Messages are sent 5 ms apart, so one that the next follows more closely than this is part of a replay. */
    private static final long BURST_NANOS = Duration.ofMillis(1).toNanos();

    private static final Duration DRAIN = Duration.ofSeconds(10);
    private static final String WITH = "With repair, Mbit/s";
    private static final String WITHOUT = "Without, Mbit/s";

    @Override
    public String name() {
        return "noma-mobility";
    }

    @Override
    public String title() {
        return "A moving member's throughput, with repair and without";
    }

    @Override
    public String legend(EvaluateOptions options) {
        return "2 Mbit/s for " + length(options).toSeconds()
                + " s. A move takes up to 1 s. Without repair is the same run, less every message that came by replay.";
    }

    @Override
    public boolean needsRouters() {
        return false;
    }

    @Override
    public List<String> keys() {
        return List.of("Seconds between moves");
    }

    private static Duration length(EvaluateOptions options) {
        return Duration.ofSeconds(options.quick() ? 15 : 200);
    }

    @Override
    public List<Consumer<Sheet>> trials(EvaluateOptions options, long seed) {
        return (options.quick() ? Stream.of(5) : Stream.of(50, 20, 10))
                .<Consumer<Sheet>>map(seconds -> sheet -> run(options, seconds, new Random(seed), sheet.row(seconds)))
                .toList();
    }

    private static void run(EvaluateOptions options, int meanSeconds, Random random, Sheet.SheetRow row) {
        int daemons = options.quick() ? 8 : 20;
        Network network = options.network().orElseGet(() -> Topologies.erdosRenyi(daemons, random));
        List<Integer> sites = network.draw(daemons, random);
        var deployment = new Deployment(network, sites, random);

        deployment.start();
        Audience audience = deployment.create("group", TreeKind.LCP, Delivery.RELIABLE, sites.get(0));
        deployment.join(audience, sites.subList(1, Math.min(sites.size(), MEMBERS + 1)));
        deployment.settle(Duration.ofSeconds(10));

        Hearer mobile = audience.members().get(0);
        Duration length = length(options);
        // Exponential gaps, given their number, are the gaps between uniform times. Fixing it steadies a short run.
        long moves = length.toSeconds() / meanSeconds;
        for (long move = 0; move < moves; move++) {
            int site = sites.get(random.nextInt(sites.size()));
            Duration offline = Duration.ofMillis(random.nextInt(1000));
            deployment.simulator.after(
                    Duration.ofMillis(random.nextLong(length.toMillis())),
                    () -> deployment.move(deployment.at(sites.get(1)), site, offline));
        }
        Talker talker =
                audience.source().talker(audience.group()).size(MESSAGE_BYTES).perSecond(MESSAGES_PER_SECOND);
        deployment.simulator.runFor(length);
        talker.finish();
        deployment.simulator.runFor(DRAIN);

        double mbitsEach = MESSAGE_BYTES * 8e-6 / length.toSeconds();
        long received = mobile.received(talker);
        row.note("Moves", (double) moves)
                .note(WITH, received * mbitsEach)
                .note(WITHOUT, (received - replayed(mobile)) * mbitsEach)
                .note("Messages lost by all members", (double) audience.members().stream()
                        .mapToLong(member -> talker.sent() - member.received(talker))
                        .sum())
                .note("Longest pause, s", mobile.longestPause().toMillis() / 1e3);
    }

    private static long replayed(Hearer member) {
        long[] times = member.events(Hearer.Kind.MESSAGE).stream()
                .mapToLong(Hearer.Observation::at)
                .toArray();
        return IntStream.range(1, times.length)
                .filter(i -> times[i] - times[i - 1] < BURST_NANOS)
                .count();
    }

    @Override
    public void chart(Sheet sheet, Path file) throws IOException {
        var chart = new BarChart(title(), "Mbit/s received, of 2 sent. Means and ranges over the draws.");
        for (Sheet.SheetRow row : sheet.rows()) {
            String panel = "A move every " + row.number(0) + " s";
            chart.add(panel, row.bar("with repair", WITH, true));
            chart.add(panel, row.bar("without", WITHOUT, false));
        }
        chart.write(file);
    }
}
