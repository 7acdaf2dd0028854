package org.treecast.lab.bench;

import static org.treecast.lab.bench.Contenders.AERON;
import static org.treecast.lab.bench.Contenders.JGROUPS;
import static org.treecast.lab.bench.Contenders.NATS;
import static org.treecast.lab.bench.Contenders.TREECAST;
import static org.treecast.lab.bench.Contenders.TREECAST_UDP;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.report.Table;

/** How much each system delivers when its sender sends all that it takes. */
final class Throughput {
    /** Seven MPEG-TS packets, as video is usually sent. */
    static final int VIDEO_BYTES = 1316;

    private static final int SMALL_BYTES = 100;

    private Throughput() {}

    static void video(Stage stage, Findings findings) {
        Race race = flood(stage, findings, Contenders.ALL, VIDEO_BYTES);
        plot(findings, race, "1,316-byte messages: deliveries a second");
        findings.atLeast("times NATS", race.ratio(TREECAST, NATS, Round::deliveriesPerSecond), 2.5);
        findings.atLeast("times JGroups", race.ratio(TREECAST, JGROUPS, Round::deliveriesPerSecond), 1);
    }

    static void small(Stage stage, Findings findings) {
        Race race = flood(stage, findings, Contenders.ALL, SMALL_BYTES);
        plot(findings, race, "100-byte messages: deliveries a second");
        findings.atLeast("times NATS", race.ratio(TREECAST, NATS, Round::deliveriesPerSecond), 2.5);
        findings.atLeast("times Aeron", race.ratio(TREECAST, AERON, Round::deliveriesPerSecond), 1);
    }

    static void overUdp(Stage stage, Findings findings) {
        Race race = flood(stage, findings, List.of(TREECAST_UDP, NATS), VIDEO_BYTES);
        findings.atLeast("times NATS on TCP", race.ratio(TREECAST_UDP, NATS, Round::deliveriesPerSecond), 0.6);
    }

    static void far(Stage stage, Findings findings) throws IOException {
        List<Site> sites = LongPath.lay(stage, Duration.ofMillis(100));
        Contender treecast = Contenders.treecast(sites.get(0), sites.get(1));
        Contender tls = Contenders.tls(sites.get(0), sites.get(1));
        Race race = flood(stage, findings, List.of(treecast, tls), VIDEO_BYTES);
        findings.atLeast("times bare TLS", race.ratio(treecast, tls, Round::deliveriesPerSecond), 0.9);
    }

    private static Race flood(Stage stage, Findings findings, List<Contender> contenders, int bytes) {
        Load load = Load.flood(bytes, stage.options().length());
        Race race = Race.run(stage, findings, contenders, stage.options().warmUp(load), load);
        var table = new Table(
                "System",
                "Deliveries/s",
                "Spread %",
                "Treecast is x",
                "MB/s",
                "CPU s/GB",
                "Peak MiB, all",
                "One server",
                "p50 ms",
                "p99 ms");
        for (Race.Entrant entrant : race.entrants()) {
            String name = entrant.name();
            Summary rate = entrant.summary(Round::deliveriesPerSecond);
            table.row(
                    name,
                    findings.note(name, "deliveries_per_s", rate),
                    rate.spreadPercent(),
                    race.ratio(contenders.get(0), entrant.contender(), Round::deliveriesPerSecond),
                    findings.note(name, "mb_per_s", entrant.summary(Round::megabytesPerSecond)),
                    findings.note(name, "cpu_s_per_gb", entrant.summary(Round::cpuSecondsPerGigabyte)),
                    findings.note(name, "peak_mib_all", entrant.rig().peakMibOfAll()),
                    findings.note(
                            name, "peak_mib_server", Rig.largest(entrant.rig().servers(), Child::peakMib)),
                    findings.note(name, "p50_ms", entrant.summary(round -> round.delayMillis(50))),
                    findings.note(name, "p99_ms", entrant.summary(round -> round.delayMillis(99))));
        }
        findings.say(table);
        return race;
    }

    private static void plot(Findings findings, Race race, String panel) {
        race.entrants()
                .forEach(entrant ->
                        findings.plot(panel, entrant.contender(), entrant.summary(Round::deliveriesPerSecond)));
    }
}
