package org.treecast.lab.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.report.Table;

/** What the largest of five servers holds and burns: idle with a group joined, in a flood, and idle again. */
final class Footprint {
    static final int PEAK_MIB = 400;

    private static final int IDLE_MIB = 128;
    private static final int IDLE_CPU_PERCENT = 1;

    private record Idle(double mib, double cpuPercent) {}

    private Footprint() {}

    static void measure(Stage stage, Findings findings) {
        var table = new Table("System", "Idle MiB", "Idle CPU %", "Peak MiB", "Idle again, MiB", "Idle again, CPU %");
        for (Contender contender : List.of(Contenders.TREECAST, Contenders.NATS)) {
            String name = contender.name();
            findings.working(table.isEmpty() ? 0 : 0.5, name);
            try (Rig rig = contender.starter().start(stage, findings)) {
                Duration length = stage.options().length();
                Idle fresh = idle(rig.servers(), length);
                rig.run(Load.flood(
                        Throughput.VIDEO_BYTES,
                        length.multipliedBy(stage.options().rounds())));
                double peakMib = Rig.largest(rig.servers(), Child::peakMib);
                Idle used = idle(rig.servers(), length);
                table.row(
                        name,
                        findings.note(name, "idle_mib", fresh.mib()),
                        findings.note(name, "idle_cpu_percent", fresh.cpuPercent()),
                        findings.note(name, "peak_mib", peakMib),
                        findings.note(name, "idle_again_mib", used.mib()),
                        findings.note(name, "idle_again_cpu_percent", used.cpuPercent()));
                if (contender.isTreecast()) {
                    findings.atMost("MiB at peak", peakMib, PEAK_MIB);
                    findings.atMost("MiB idle", fresh.mib(), IDLE_MIB);
                    findings.atMost("% of a core idle", fresh.cpuPercent(), IDLE_CPU_PERCENT);
                }
            } catch (IOException e) {
                findings.trouble(name, e);
            }
        }
        findings.say(table);
    }

    /** CPU time comes in ticks of 10 ms, so it is the mean over the servers, and over two rounds' length. */
    private static Idle idle(List<Child> servers, Duration length) throws IOException {
        Stage.pause(length);
        double before = Rig.cpuSeconds(servers);
        Duration watched = length.multipliedBy(2);
        Stage.pause(watched);
        double each = (Rig.cpuSeconds(servers) - before) / servers.size();
        return new Idle(Rig.largest(servers, Child::residentMib), 100 * each / (watched.toMillis() / 1e3));
    }
}
