package org.treecast.lab.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.netns.Internet;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.SiteLan;
import org.treecast.lab.report.Table;

/** IP multicast from one site's LAN to another's, through two gateways. */
final class Crossing {
    private static final int TARGET_PER_SECOND = 50_000;
    private static final int PORT = 5000;
    private static final Duration SILENCE = Duration.ofMillis(1500);

    private Crossing() {}

    static void measure(Stage stage, Findings findings) throws IOException {
        if (!"root".equals(System.getProperty("user.name"))) {
            throw new MissingPrerequisite("the sites are network namespaces; run it as root");
        }
        Internet internet = stage.own(Internet::new);
        List<Site> gateways = new ArrayList<>();
        List<Site> hosts = new ArrayList<>();
        for (int number = 1; number <= 2; number++) {
            SiteLan lan = internet.addLan(number);
            Machine gateway = internet.addMachine();
            internet.offload(gateway);
            lan.plugIn(gateway.namespace(), 1);
            gateways.add(new Site(gateway.namespace().launcher(), gateway.address()));
            hosts.add(new Site(lan.addHost(2).launcher(), lan.address(2, false)));
        }
        DaemonCluster cluster = DaemonCluster.start(stage, gateways, List.of("--lan", SiteLan.DEVICE));
        var table = new Table("Group", "Offered/s", "Delivered/s", "Lost", "p50 ms", "p99 ms");
        var ends = new Ends(stage, "udp", List.of("-XX:+UseSerialGC", "-Djava.net.preferIPv4Stack=false"));
        var load = new Load(
                Throughput.VIDEO_BYTES, TARGET_PER_SECOND, stage.options().length());
        for (String group : List.of("239.1.2.3", "ff1e::1")) {
            findings.working(0.5, group);
            Rig rig = Rig.greeted(
                    cluster.daemons(),
                    ends.sender(hosts.get(0), PORT, group),
                    ends.receivers(hosts.subList(1, 2), i -> List.of(PORT, group)),
                    1);
            for (Load gentler : stage.options().warmUp(load)) {
                rig.runLossy(gentler, SILENCE);
            }
            List<Round> rounds = new ArrayList<>();
            for (int i = 0; i < stage.options().rounds(); i++) {
                rounds.add(rig.runLossy(load, SILENCE));
            }
            long lost = rounds.stream().mapToLong(Round::lost).sum();
            table.row(
                    group,
                    findings.note(group, "offered_per_s", Round.summary(rounds, Round::offeredPerSecond)),
                    findings.note(group, "delivered_per_s", Round.summary(rounds, Round::deliveriesPerSecond)),
                    lost,
                    findings.note(group, "p50_ms", Round.summary(rounds, round -> round.delayMillis(50))),
                    findings.note(group, "p99_ms", Round.summary(rounds, round -> round.delayMillis(99))));
            findings.atMost("lost at 50,000 a second to " + group, (double) lost, 0);
            rig.sender().close();
            rig.receivers().forEach(Child::close);
        }
        findings.say(table);
    }
}
