package org.treecast.lab.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.treecast.client.Treecast;
import org.treecast.lab.report.Table;

/** What a daemon keeps and says that relays {@code bloom} groups from a source to a receiver. */
final class RelayState {
    private static final Duration SETTLING = Duration.ofSeconds(15);
    private static final Duration WATCH = Duration.ofSeconds(30);
    /**
     * A line of a heap histogram. The directory's classes are left out: with three daemons, each holds all its records.
     */
    private static final Pattern FORWARDING_CLASS =
            Pattern.compile("(\\d+) +\\d+ +org\\.treecast\\.overlay\\.(bloom|route|stream|group)\\.");

    private RelayState() {}

    static void measure(Stage stage, Findings findings) throws IOException {
        DaemonCluster cluster =
                DaemonCluster.start(stage, Contenders.loopback(3), List.of("--mesh", "static"), daemon -> daemon - 1);
        var table = new Table(
                "Groups", "forwarding_entries", "Forwarding objects on the heap", "Updates passed on in 30 s");
        List<Long> entries = new ArrayList<>();
        try (Treecast relay = cluster.connect(1);
                Treecast source = cluster.connect(0);
                Treecast receiver = cluster.connect(2)) {
            int made = 0;
            for (int groups : List.of(10, stage.options().scaled(10_000))) {
                findings.working(entries.size() / 2.0, groups + " groups");
                createAll(cluster.sockets().get(0), made, groups);
                for (; made < groups; made++) {
                    receiver.join("g" + made);
                    source.send("g" + made, new byte[100]);
                    receiver.receive();
                }
                Stage.pause(SETTLING);
                long before = number(relay.status(), "bloom_updates_sent");
                Stage.pause(WATCH);
                String status = relay.status();
                String histogram = stage.run(
                        Path.of(Stage.java()).resolveSibling("jcmd").toString(),
                        Long.toString(cluster.daemons().get(1).pid()),
                        "GC.class_histogram");
                entries.add(number(status, "forwarding_entries"));
                table.row(
                        groups,
                        number(status, "forwarding_entries"),
                        FORWARDING_CLASS
                                .matcher(histogram)
                                .results()
                                .mapToLong(line -> Long.parseLong(line.group(1)))
                                .sum(),
                        number(status, "bloom_updates_sent") - before);
            }
        }
        findings.say(table);
        findings.atMost("growth of forwarding_entries", (double) (entries.get(1) - entries.get(0)), 0);
    }

    /** Pipelined, since each waits for the disk. */
    private static void createAll(Path socket, int from, int to) throws IOException {
        try (SocketChannel daemon = SocketChannel.open(UnixDomainSocketAddress.of(socket))) {
            var replies = new BufferedReader(Channels.newReader(daemon, UTF_8));
            replies.readLine();
            for (int first = from; first < to; first += 500) {
                int end = Math.min(to, first + 500);
                daemon.write(UTF_8.encode(IntStream.range(first, end)
                        .mapToObj(i -> "CREATE g" + i + " tree=bloom\n")
                        .collect(joining())));
                for (int i = first; i < end; i++) {
                    String reply = replies.readLine();
                    if (reply == null || !reply.startsWith("OK")) {
                        throw new IOException("the source said " + reply);
                    }
                }
            }
        }
    }

    private static long number(String json, String field) {
        return Pattern.compile("\"" + field + "\":(\\d+)")
                .matcher(json)
                .results()
                .mapToLong(found -> Long.parseLong(found.group(1)))
                .sum();
    }
}
