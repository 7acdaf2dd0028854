package org.treecast.lab.scale;

import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.checks.TreeCheck;
import org.treecast.lab.report.ProgressBar;
import org.treecast.lab.report.Table;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.lab.sim.TrafficMeter;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;

/** What a member pays as its group grows, and whether a large group comes through churn with nothing lost. */
final class Growth {
    private static final Duration SETTLING = Duration.ofSeconds(45);
    private static final Duration WATCH = Duration.ofSeconds(32);
    private static final Duration CHURN = Duration.ofSeconds(10);
    private static final Duration ABSENCE = Duration.ofSeconds(5);
    private static final int RECOVERY_SECONDS = 60;

    final Crowd crowd;
    final SimulatedNetwork network;
    private int longestMonitorList;
    private int wholeTablesSent;

    Growth(int members, TreeKind tree) {
        crowd = new Crowd(1, HostPool.generated(members).draw(1, members), tree, 0.05);
        network = crowd.network;
        network.fabric().tap((from, to, frame) -> {
            if (from == crowd.owner()) {
                overhearOwner(frame);
            }
            return frame;
        });
    }

    static Table measure(ProgressBar progress) {
        Table table = new Table(
                "Members", "Control B/s a member", "Frames/s", "Owner's B/s", "Owner's links", "Most probed", "Faults");
        for (int members : List.of(100, 1000)) {
            progress.show(members / 2000.0, members + " members");
            Growth growth = new Growth(members, TreeKind.BALANCED);
            Upkeep upkeep = growth.atRest();
            List<String> faults = growth.throughChurn();
            faults.stream().limit(5).forEach(System.err::println);
            table.row(
                    members,
                    upkeep.bytes,
                    upkeep.frames,
                    upkeep.ownersBytes,
                    upkeep.ownersLinks,
                    growth.longestMonitorList,
                    faults.size());
        }
        return table;
    }

    /** All but batches, as sent each second. */
    record Upkeep(double bytes, double frames, double ownersBytes, int ownersLinks) {}

    /** Starts a stream of one message a second, so that acknowledgements count too. */
    Upkeep atRest() {
        network.runFor(SETTLING);
        crowd.owner().talker(Crowd.GROUP).perSecond(1);
        List<TrafficMeter> traffic =
                network.hosts().stream().map(host -> host.nic().traffic()).toList();
        traffic.forEach(TrafficMeter::reset);
        network.runFor(WATCH);
        double seconds = (double) WATCH.toSeconds();
        return new Upkeep(
                traffic.stream().mapToLong(TrafficMeter::controlBytes).average().orElseThrow() / seconds,
                traffic.stream()
                                .mapToLong(TrafficMeter::controlFrames)
                                .average()
                                .orElseThrow()
                        / seconds,
                crowd.owner().nic().traffic().controlBytes() / seconds,
                crowd.owner().inspect().connections());
    }

    /** A tenth of the members crash, lose power or leave, and come back. Halfway the owner crashes for good. */
    List<String> throughChurn() {
        List<Hearer> members = List.copyOf(network.hearers());
        network.talkers().forEach(Talker::finish);
        Talker talker = network.host("h1").talker(Crowd.GROUP).perSecond(2);
        network.after(CHURN.dividedBy(2), crowd.owner()::crash);
        int victims = members.size() / 10;
        for (int i = 0; i < victims; i++) {
            takeAway(members.get(2 + 10 * i), i % 3);
            network.runFor(CHURN.dividedBy(victims));
        }
        network.runFor(ABSENCE.multipliedBy(2));
        Result<Long> finished = talker.finish();
        List<String> faults = new ArrayList<>();
        int seconds = 0;
        do {
            network.runFor(Duration.ofSeconds(2));
            seconds += 2;
            faults.clear();
            faults.addAll(
                    finished.isDone() ? TreeCheck.faults(network, Crowd.GROUP) : List.of("the sender cannot finish"));
            faults.addAll(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE));
            network.hearers().stream()
                    .filter(each -> each.ending() != null || (each.isListening() && !each.hasJoined()))
                    .forEach(each -> faults.add(each.daemon() + " could not join"));
        } while (!faults.isEmpty() && seconds < RECOVERY_SECONDS);
        return faults;
    }

    private void takeAway(Hearer member, int way) {
        Host host = network.host(member.daemon().name());
        if (way == 0) {
            member.leave();
            network.after(ABSENCE, () -> host.join(Crowd.GROUP));
            return;
        }
        if (way == 1) {
            host.goOffline();
        }
        host.crash();
        network.after(ABSENCE, () -> {
            host.comeOnline();
            host.start().join(Crowd.GROUP);
        });
    }

    int longestMonitorList() {
        return longestMonitorList;
    }

    /** To backups, since everybody joined. */
    int wholeTablesSent() {
        return wholeTablesSent;
    }

    private void overhearOwner(byte[] frame) {
        if (Codec.decodeFrame(Unpooled.wrappedBuffer(frame)) instanceof Routed routed) {
            Message message = Codec.decodeMessage(routed.message());
            if (message instanceof Response response && response.monitors().isPresent()) {
                longestMonitorList = Math.max(
                        longestMonitorList, response.monitors().get().contacts().size());
            } else if (message instanceof Replica replica && replica.whole()) {
                wholeTablesSent++;
            }
        }
    }
}
