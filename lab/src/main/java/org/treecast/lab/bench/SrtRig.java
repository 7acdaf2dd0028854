package org.treecast.lab.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.treecast.client.Treecast;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.bench.ends.ReceiverTally;
import org.treecast.lab.bench.ends.SenderTally;
import org.treecast.lab.netns.HostChain;

/**
 * Treecast and SRT side by side on a chain of hosts, each from a UDP port of the first host to one of the last.
 * Treecast has a member on every host, and SRT goes from end to end.
 */
final class SrtRig {
    private static final String GROUP = "tv";
    private static final Duration SILENCE = Duration.ofSeconds(2);

    // The hosts are new namespaces, and these are below the ports that the kernel hands out.
    private static final int TREECAST_IN = 5001;
    private static final int TREECAST_OUT = 5002;
    private static final int SRT_IN = 5003;
    private static final int SRT_OUT = 5004;
    private static final int SRT_PORT = 5005;

    private final Stage stage;
    private final LossyCase lossy;
    private final HostChain chain;
    private final List<Site> hosts;

    /**
     * How one system did.
     *
     * @param missed datagrams that were lost or came after the deadline
     * @param lost those of them that never came
     * @param spreadMs the 99th percentile of the delay less the first
     * @param wireRatio the bytes that the first host sent, over those of the stream
     */
    record Score(long missed, long lost, double medianMs, double spreadMs, double wireRatio) {}

    /** @param sent how many datagrams counted */
    record Scores(long sent, Score treecast, Score srt) {}

    SrtRig(Stage stage, LossyCase lossy) throws MissingPrerequisite {
        this.stage = stage;
        this.lossy = lossy;
        try {
            chain = stage.own(() -> new HostChain(lossy.hops(), Duration.ofMillis(lossy.hopRttMs())));
        } catch (IOException e) {
            throw new MissingPrerequisite("it needs root, iproute2, nftables, python3, and a kernel with CUBIC ("
                    + String.valueOf(e.getMessage()).strip() + ")");
        }
        hosts = IntStream.rangeClosed(0, lossy.hops())
                .mapToObj(i -> new Site(chain.host(i).launcher(), chain.address(i)))
                .toList();
    }

    /** Both systems connect while the path is still clean. The loss begins with the load. */
    Scores race(String srtProgram, Load load) throws IOException {
        // SRT keeps the delay that its handshake met, so it connects before any JVM competes for the processors.
        startSrt(srtProgram);
        startTreecast();
        Site viewer = hosts.get(lossy.hops());
        Rig rig = Rig.greeted(
                List.of(),
                new Ends(stage, "udp-tee").sender(hosts.get(0), TREECAST_IN, SRT_IN),
                new Ends(stage, "udp")
                        .receivers(List.of(viewer, viewer), i -> List.of(i == 0 ? TREECAST_OUT : SRT_OUT)),
                2);
        chain.lose(lossy.lossPercent());
        chain.countSent("both", "");
        chain.countSent("srt", "udp dport " + SRT_PORT);

        SenderTally sent = rig.send(load);
        List<ReceiverTally> tallies = rig.collect(sent, SILENCE);

        double streamBytes = load.settling().plus(load.length()).toMillis() / 1e3 * load.perSecond() * load.bytes();
        long srtBytes = chain.bytesSent("srt");
        return new Scores(
                sent.count(),
                score(sent, tallies.get(0), (chain.bytesSent("both") - srtBytes) / streamBytes),
                score(sent, tallies.get(1), srtBytes / streamBytes));
    }

    private void startTreecast() throws IOException {
        DaemonCluster cluster = DaemonCluster.start(stage, hosts, List.of());
        try (Treecast source = cluster.connect(0)) {
            // The minimum spanning tree of hosts in a line is that line.
            source.create(GROUP, "latency=" + lossy.latencyMs() + "ms", "tree=mst");
            source.stay(GROUP, "from=" + loopback(TREECAST_IN));
        }
        for (int i = 1; i <= lossy.hops(); i++) {
            try (Treecast member = cluster.connect(i)) {
                if (i < lossy.hops()) {
                    member.stay(GROUP);
                } else {
                    member.stay(GROUP, "to=" + loopback(TREECAST_OUT));
                }
                Pattern parent = Pattern.compile("\"parent\": *\"d" + (i - 1) + "\"");
                Stage.await(
                        "the tree to follow the chain",
                        () -> parent.matcher(member.status()).find());
            }
        }
    }

    private void startSrt(String program) throws IOException {
        // SRT adds its latency to the path's delay, while Treecast's includes it.
        String options = "?latency=" + (lossy.latencyMs() - lossy.oneWayDelayMs()) + "&passphrase=treecast-bench";
        Site viewer = hosts.get(lossy.hops());
        String listener = "srt://:" + SRT_PORT + options;
        String caller = "srt://" + viewer.address() + ":" + SRT_PORT + options;
        stage.start("SRT's receiver", viewer.command(List.of(program, "-quiet", listener, loopback(SRT_OUT))));
        Stage.await("SRT's receiver to listen", () -> chain.host(lossy.hops()).hasUdpSocket(SRT_PORT));
        String input = loopback(SRT_IN) + "?rcvbuf=" + (4 << 20);
        Child sender = stage.start("SRT's sender", hosts.get(0).command(List.of(program, input, caller)));
        Stage.await("SRT to connect", () -> sender.hasLogged("SRT target connected"));
    }

    private Score score(SenderTally sent, ReceiverTally tally, double wireRatio) {
        var delaysNs = tally.delaysNs();
        long onTime = delaysNs.getCountBetweenValues(0, lossy.deadline().toNanos());
        double spreadNs = (double) (delaysNs.getValueAtPercentile(99) - delaysNs.getValueAtPercentile(1));
        return new Score(
                sent.count() - onTime,
                sent.count() - tally.good(),
                delaysNs.getValueAtPercentile(50) / 1e6,
                spreadNs / 1e6,
                wireRatio);
    }

    private static String loopback(int port) {
        return "udp://127.0.0.1:" + port;
    }
}
