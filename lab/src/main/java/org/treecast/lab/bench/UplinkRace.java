package org.treecast.lab.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import org.treecast.lab.netns.Internet;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.report.Figures;
import org.treecast.lab.report.Table;

/** Files to seven members whose uplinks are the bottleneck, by each system in turn. */
final class UplinkRace {
    private static final int FILE_MEGABYTES = 150;
    private static final int SMALL_FILES = 20_000;
    private static final int SMALL_FILE_BYTES = 4000;

    /** From each host to the bridge, one way, the sender's first. The RTT of a pair is twice the sum of theirs. */
    private static final List<Integer> DELAYS_MS = List.of(7, 2, 14, 4, 10, 16, 5, 12);

    private static final List<Integer> EQUAL = Collections.nCopies(DELAYS_MS.size(), 50);

    /** Neither the strong members nor the weak ones are all near the sender. */
    private static final List<Integer> UNEVEN = List.of(100, 10, 100, 100, 10, 10, 10, 100);

    private static final double PUSH_OVER_SEND = 1.1;
    private static final String SEND = "Treecast send";
    private static final String PUSH = "Treecast push";
    private static final String BITTORRENT = "BitTorrent";
    private static final String RSYNC = "rsync";

    private final Stage stage;
    private final Findings findings;
    private final List<Heat> heats;
    private final Map<String, Distributor> systems = new LinkedHashMap<>();
    private final Table table = new Table("Case", "System", "Seconds", "Spread %", "Limit, s", "Times the limit");

    /**
     * @param megabits each host's uplink, a second, the sender's first
     * @param target the most that {@code send} should take, in times the limit; it cannot copy a folder
     */
    private record Heat(String name, Original original, List<Integer> megabits, double target) {
        /** The bytes must leave the sender once, and all uplinks together must carry a copy for each member. */
        double limitSeconds() {
            double sum = megabits.stream().mapToInt(Integer::intValue).sum();
            return original.bytes() * 8e-6 * Math.max(1.0 / megabits.get(0), (megabits.size() - 1) / sum);
        }
    }

    private UplinkRace(Stage stage, Findings findings) throws IOException {
        this.stage = stage;
        this.findings = findings;
        Original large = Original.file(stage.file("large"), stage.options().scaled(FILE_MEGABYTES));
        Original small = Original.folder(stage.file("small"), stage.options().scaled(SMALL_FILES), SMALL_FILE_BYTES);
        findings.say("The large file has " + Figures.exact(large.bytes() / 1_000_000) + " MB. The "
                + Figures.exact(small.files().size()) + " small ones have " + Figures.rounded(small.bytes() / 1e6)
                + " MB.\n");
        heats = List.of(
                new Heat("equal", large, EQUAL, 1.3),
                new Heat("uneven", large, UNEVEN, 1.6),
                new Heat("small", small, EQUAL, Double.NaN));
        systems.put(SEND, new SendDistributor());
        systems.put(PUSH, new PushDistributor());
        enter(BITTORRENT, () -> SwarmDistributor.find(stage, findings));
        enter(RSYNC, () -> new RsyncDistributor(stage, findings));
    }

    static void measure(Stage stage, Findings findings) throws IOException {
        if (!"root".equals(System.getProperty("user.name"))) {
            throw new MissingPrerequisite("the hosts are network namespaces; run it as root");
        }
        var race = new UplinkRace(stage, findings);
        for (Heat heat : race.heats) {
            race.report(heat, race.takeTurns(heat));
        }
        findings.say(race.table);
    }

    private void enter(String name, Stage.Step<Distributor> finding) throws IOException {
        try {
            systems.put(name, finding.take());
        } catch (MissingPrerequisite e) {
            findings.trouble(name, e);
        }
    }

    /** Returns each system's seconds. One that fails is reported and left out, and the others go on. */
    private Map<String, List<Double>> takeTurns(Heat heat) throws MissingPrerequisite {
        Map<String, List<Double>> seconds = new LinkedHashMap<>();
        systems.keySet().forEach(system -> seconds.put(system, new ArrayList<>()));
        if (heat.original().isFolder()) {
            seconds.remove(SEND);
        }
        int rounds = stage.options().rounds();
        for (int round = 0; round < rounds; round++) {
            double done = (heats.indexOf(heat) + (double) round / rounds) / heats.size();
            for (String system : List.copyOf(seconds.keySet())) {
                String entrant = system + ", " + heat.name();
                findings.working(done, entrant);
                try {
                    requireNonNull(seconds.get(system)).add(time(requireNonNull(systems.get(system)), heat));
                } catch (MissingPrerequisite e) {
                    throw e;
                } catch (IOException e) {
                    findings.trouble(entrant, e);
                    seconds.remove(system);
                }
            }
        }
        return seconds;
    }

    /** Everything is made anew, so that no round profits from what an earlier one learnt of the network. */
    private double time(Distributor system, Heat heat) throws IOException {
        try (Stage round = stage.inner()) {
            List<Site> hosts = lay(round, heat.megabits());
            Path source = heat.original().path();
            List<Path> copies = new ArrayList<>();
            for (int i = 1; i < hosts.size(); i++) {
                copies.add(Files.createDirectory(round.file("member")).resolve(source.getFileName()));
            }
            // Or a system that syncs would also wait for what the one before it left unwritten.
            round.run("sync");
            Duration taken = system.distribute(round, hosts, source, copies);
            for (Path copy : copies) {
                heat.original().verify(copy);
            }
            return taken.toNanos() / 1e9;
        }
    }

    private void report(Heat heat, Map<String, List<Double>> seconds) {
        double limit = heat.limitSeconds();
        Map<String, Double> ratios = new HashMap<>();
        seconds.forEach((system, rounds) -> {
            Summary summary =
                    Summary.of(rounds.stream().mapToDouble(Double::doubleValue).toArray());
            double median = findings.note(system, heat.name() + "_seconds", summary);
            double ratio = findings.note(system, heat.name() + "_times_limit", median / limit);
            ratios.put(system, ratio);
            table.row(heat.name(), system, median, summary.spreadPercent(), limit, ratio);
        });
        ToDoubleFunction<String> of = system -> ratios.getOrDefault(system, Double.NaN);
        if (!heat.original().isFolder()) {
            double send = of.applyAsDouble(SEND);
            findings.atMost(heat.name() + ", send's time over the limit", send, heat.target());
            findings.atMost(heat.name() + ", send's time over BitTorrent's", send / of.applyAsDouble(BITTORRENT), 1);
            findings.atMost(heat.name() + ", push's time over send's", of.applyAsDouble(PUSH) / send, PUSH_OVER_SEND);
        }
        for (String rival : List.of(BITTORRENT, RSYNC)) {
            findings.atMost(
                    heat.name() + ", push's time over " + rival + "'s",
                    of.applyAsDouble(PUSH) / of.applyAsDouble(rival),
                    1);
        }
    }

    private static List<Site> lay(Stage stage, List<Integer> megabits) throws MissingPrerequisite {
        try {
            Internet internet = stage.own(Internet::new);
            List<Site> hosts = new ArrayList<>();
            for (int i = 0; i < DELAYS_MS.size(); i++) {
                Machine machine = internet.addBatchingMachine(Duration.ofMillis(DELAYS_MS.get(i)));
                machine.limitUplink(megabits.get(i));
                machine.useCubic();
                hosts.add(new Site(machine.namespace().launcher(), machine.address()));
            }
            return hosts;
        } catch (IOException e) {
            throw new MissingPrerequisite("it needs iproute2, nftables, python3, and a kernel with tbf and CUBIC ("
                    + String.valueOf(e.getMessage()).strip() + ")");
        }
    }
}
