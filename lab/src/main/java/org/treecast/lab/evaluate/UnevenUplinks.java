package org.treecast.lab.evaluate;

import static org.treecast.overlay.env.Nanos.seconds;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.treecast.config.Delivery;
import org.treecast.lab.report.BarChart;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Talker;

/**
 * How near a large {@code balanced} group comes to the best tree for its uplinks, how soon, and whether it then rests.
 */
final class UnevenUplinks implements Experiment {
    private static final String RATE = "Rate over the best tree's";
    private static final String DELAY = "Median delay, ms";
    private static final int FILE_MESSAGE_BYTES = 16_000;
    private static final int FRAMES_PER_SECOND = 25;
    /** The live stream's share of what the best tree carries. */
    private static final double LIVE_LOAD = 0.7;

    private static final long IN_TIME = seconds(2);
    /** A file has settled once every span of half the measurement's length has this share of the steady rate. */
    private static final double STEADY_SHARE = 0.9;

    /** A group of more members takes gigabytes, so only one is simulated at a time. */
    private static final int LARGE = 300;

    /** In seconds: before the sender starts, from then until the measurement, and of the measurement. */
    private record Phases(int idle, int settling, int watch) {}

    @Override
    public String name() {
        return "uplinks";
    }

    @Override
    public String title() {
        return "Large groups on uneven uplinks";
    }

    @Override
    public String legend(EvaluateOptions options) {
        return "A file goes as fast as it can, and a live stream at 70% of what the best single tree carries. A member"
                + " is served if it gets every message within 2 s.";
    }

    @Override
    public boolean needsRouters() {
        return false;
    }

    @Override
    public List<String> keys() {
        return List.of("Members");
    }

    @Override
    public List<Consumer<Sheet>> trials(EvaluateOptions options, long seed) {
        Phases phases = options.quick() ? new Phases(1, 4, 2) : new Phases(20, 120, 60);
        List<BiConsumer<UplinkGroup, Sheet.SheetRow>> runs = List.of(
                (group, row) -> sendFile(group, phases, row),
                (group, row) -> stream(group, phases, row),
                (group, row) -> streamOnAmpleUplinks(group, phases, row));
        List<Consumer<Sheet>> trials = new ArrayList<>();
        for (int members : sizes(options)) {
            for (BiConsumer<UplinkGroup, Sheet.SheetRow> run : runs) {
                trials.add(sheet -> {
                    synchronized (members > LARGE ? this : sheet) {
                        run.accept(new UplinkGroup(options.network(), members, new Random(seed)), sheet.row(members));
                    }
                });
            }
        }
        return trials;
    }

    /** A thousand members take longer than all the other experiments together, so they run only in this one alone. */
    private static List<Integer> sizes(EvaluateOptions options) {
        if (options.members().isPresent() || options.quick()) {
            return List.of(options.members().orElse(5));
        }
        return options.experiments().size() == 1 ? List.of(100, 1000) : List.of(100);
    }

    private static void sendFile(UplinkGroup group, Phases phases, Sheet.SheetRow row) {
        group.limitUplinks();
        Talker talker = group.form(Delivery.RELIABLE, Duration.ofSeconds(phases.idle));
        talker.size(FILE_MESSAGE_BYTES).send(Integer.MAX_VALUE);
        int end = phases.settling + phases.watch;
        long[] everybodyHas = new long[end + 1];
        long[] hadOnceSettled = {};
        long moves = 0;
        for (int second = 1; second <= end; second++) {
            group.network.runFor(Duration.ofSeconds(1));
            long[] has = bytesReceived(group, talker);
            everybodyHas[second] = Arrays.stream(has).min().orElseThrow();
            if (second == phases.settling) {
                hadOnceSettled = has;
                moves = group.moves();
            }
        }
        if (group.receivers().stream().anyMatch(hearer -> hearer.missed() > 0)) {
            throw new AssertionError("a member missed a part of the file");
        }
        // The last member's own rate would flatter the tree, since it may be catching up on what the others had.
        long[] before = hadOnceSettled;
        long[] after = bytesReceived(group, talker);
        double steady = IntStream.range(0, after.length)
                .mapToDouble(i -> (double) (after[i] - before[i]) / phases.watch)
                .min()
                .orElseThrow();
        int span = phases.watch / 2;
        int settled = IntStream.rangeClosed(0, end - span)
                .filter(from -> everybodyHas[from + span] - everybodyHas[from] < STEADY_SHARE * steady * span)
                .map(from -> from + 1)
                .max()
                .orElse(0);
        row.note("Best tree, Mbit/s", group.bestRate() / UplinkGroup.MBIT)
                .note(RATE, steady / group.bestRate())
                .note("File settles, s", settled)
                .note("File's moves a minute", (group.moves() - moves) * 60.0 / phases.watch);
    }

    private static long[] bytesReceived(UplinkGroup group, Talker talker) {
        return group.receivers().stream()
                .mapToLong(hearer -> (long) hearer.events(talker).size() * FILE_MESSAGE_BYTES)
                .toArray();
    }

    private static void stream(UplinkGroup group, Phases phases, Sheet.SheetRow row) {
        group.limitUplinks();
        Talker talker = startStream(group, phases);
        group.network.runFor(Duration.ofSeconds(phases.settling));
        int first = talker.sent() + 1;
        long moves = group.moves();
        group.network.runFor(Duration.ofSeconds(phases.watch));
        int last = talker.sent();
        moves = group.moves() - moves;
        group.network.runFor(Duration.ofNanos(IN_TIME));
        int[] lastLate = group.receivers().stream()
                .mapToInt(hearer -> lastLate(hearer, talker, last))
                .toArray();
        long served = Arrays.stream(lastLate).filter(number -> number < first).count();
        int latest = Arrays.stream(lastLate).max().orElseThrow();
        double[] delays = delaysMs(group, talker, first);
        row.note("Served, %", 100.0 * served / lastLate.length)
                .note("Stream settles, s", (talker.sentAt(latest + 1) - talker.sentAt(1)) / 1e9)
                .note("Stream's moves a minute", moves * 60.0 / phases.watch)
                .note(DELAY, delays[delays.length / 2])
                .note("Worst", delays[delays.length - 1]);
    }

    private static void streamOnAmpleUplinks(UplinkGroup group, Phases phases, Sheet.SheetRow row) {
        Talker talker = startStream(group, phases);
        group.network.runFor(Duration.ofNanos(2 * IN_TIME));
        double[] delays = delaysMs(group, talker, 1);
        row.note("Median if ample", delays[delays.length / 2]).note("Worst if ample", delays[delays.length - 1]);
    }

    private static Talker startStream(UplinkGroup group, Phases phases) {
        return group.form(Delivery.LIVE, Duration.ofSeconds(phases.idle))
                .size((int) (LIVE_LOAD * group.bestRate() / FRAMES_PER_SECOND))
                .perSecond(FRAMES_PER_SECOND);
    }

    /** The highest number up to {@code last} that came late or never; 0 if there is none. */
    private static int lastLate(Hearer hearer, Talker talker, int last) {
        var inTime = new BitSet();
        messages(hearer, talker)
                .filter(event -> event.at() - talker.sentAt(event.first()) <= IN_TIME)
                .forEach(event -> inTime.set((int) event.first()));
        return inTime.previousClearBit(last);
    }

    /** Each member's mean delay from that message on, in ascending order. One that got none is left out. */
    private static double[] delaysMs(UplinkGroup group, Talker talker, int first) {
        return group.receivers().stream()
                .flatMapToDouble(hearer -> messages(hearer, talker)
                        .filter(event -> event.first() >= first)
                        .mapToDouble(event -> (event.at() - talker.sentAt(event.first())) / 1e6)
                        .average()
                        .stream())
                .sorted()
                .toArray();
    }

    private static Stream<Hearer.Observation> messages(Hearer hearer, Talker talker) {
        return hearer.events(talker).stream().filter(event -> event.kind() == Hearer.Kind.MESSAGE);
    }

    @Override
    public void chart(Sheet sheet, Path file) throws IOException {
        var chart = new BarChart(title(), "Means and ranges over the draws.");
        for (Sheet.SheetRow row : sheet.rows()) {
            String members = row.label(0) + " members";
            chart.add("A file's rate over the best single tree's", row.bar(members, RATE, true));
            chart.add("A live stream's median delay, ms", row.bar(members, DELAY, true));
            chart.add("A live stream's median delay, ms", row.bar("with ample uplinks", "Median if ample", false));
        }
        chart.write(file);
    }
}
