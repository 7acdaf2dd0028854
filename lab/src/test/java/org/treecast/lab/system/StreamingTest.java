package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.BufferedReader;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.config.LinkMode;
import org.treecast.daemon.loop.Natives;

class StreamingTest extends SystemTest {
    @ParameterizedTest
    @CsvSource({
        "TCP, 127.0.0.1, WHERE_PRESENT, tcp",
        "UDP, 127.0.0.1, WHERE_PRESENT, udp",
        "TCP, ::1, WHERE_PRESENT, tcp",
        "UDP, ::1, WHERE_PRESENT, udp",
        "AUTO, 127.0.0.1, NONE, tcp"
    })
    void everyMemberGetsEverySendersMessagesInOrder(LinkMode link, String host, Natives natives, String transport)
            throws Exception {
        assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName(host)) != null);
        cluster.linkingBy(link).listeningOn(host).using(natives).start("a", "b", "c");
        List<Treecast> members =
                List.of(cluster.member("a", "chat"), cluster.member("b", "chat"), cluster.member("c", "chat"));
        Random random = new Random(1);
        Map<String, List<byte[]>> sent = new HashMap<>();

        for (Treecast member : members) {
            List<byte[]> payloads = IntStream.of(1, 0, 1316, 1 << 20, 65_507, 7)
                    .mapToObj(byte[]::new)
                    .toList();
            payloads.forEach(random::nextBytes);
            sent.put(member.daemonName(), payloads);
            for (byte[] payload : payloads) {
                member.send("chat", payload);
            }
        }

        for (Treecast member : members) {
            Map<String, Integer> counts = new HashMap<>();
            for (int i = 0; i < 18; i++) {
                Event.Message message = nextMessage(member);
                String from = message.sender().split("/")[0];
                int number = counts.merge(from, 1, Integer::sum);
                assertThat(message.number()).isEqualTo(number);
                assertThat(message.payload()).isEqualTo(sent.get(from).get(number - 1));
            }
        }
        assertThat(cluster.status("b").get("links").findValuesAsText("transport"))
                .containsOnly(transport);
    }

    @Test
    void anyMemberShowsTheTreeOfAGroupJoinedById() throws Exception {
        cluster.start("a", "b", "c");
        String id = cluster.connect("a").create("news", "tree=mst");
        cluster.member("c", "news");

        assertCarries(id, "c", "b");

        cluster.member("b", id);
        var tree = cluster.tree("b", "news");
        assertThat(tree.get("id").asText()).isEqualTo(id);
        assertThat(tree.get("strategy").asText()).isEqualTo("mst");
        assertThat(tree.get("owner").asText()).isEqualTo("a");
        assertThat(tree.get("members").findValuesAsText("name")).containsExactlyInAnyOrder("a", "b", "c");
    }

    @Test
    void aReceiverThatStopsReadingStopsASenderOnAnotherDaemon() throws Exception {
        cluster.start("a", "b");
        Treecast receiver = cluster.member("b", "files");
        Treecast sender = cluster.connect("a");
        int total = 1600;
        AtomicInteger sent = new AtomicInteger();
        FutureTask<Void> sending = new FutureTask<>(() -> {
            for (; sent.get() < total; sent.incrementAndGet()) {
                sender.send("files", new byte[1 << 16]);
            }
            sender.finish("files");
            return null;
        });
        new Thread(sending).start();

        AtomicInteger before = new AtomicInteger(-1);
        eventually().during(Duration.ofSeconds(1)).until(() -> before.getAndSet(sent.get()) == sent.get());
        assertThat(sent.get()).isLessThan(total);

        for (int number = 1; number <= total; number++) {
            assertThat(nextMessage(receiver).number()).isEqualTo(number);
        }
        sending.get();
    }

    @Test
    void whatASenderWroteBeforeClosingArrivesAndEndsLost() throws Exception {
        cluster.start("a", "b");
        Treecast receiver = cluster.member("b", "news");
        try (Treecast sender = cluster.connect("a")) {
            for (int i = 0; i < 1000; i++) {
                sender.enqueue("news", new byte[100]);
            }
        }

        List<Event.Message> messages = new ArrayList<>();
        while (messages.size() < 1000) {
            messages.add(nextMessage(receiver));
        }
        assertThat(receiver.receive())
                .isEqualTo(new Event.End("news", messages.get(0).sender(), false));
    }

    @Test
    void aDaemonWithAnotherKeyGetsNoLinkAndSaysWhy() throws Exception {
        cluster.start("a").keyedBy("other-key").launch(cluster.settings("stranger", "a"));

        eventually()
                .until(() -> cluster.status("stranger").at("/peers/0/problem").asText(), text -> text.contains("key"));

        assertThat(cluster.status("stranger").get("links")).isEmpty();
        assertThat(cluster.status("a").get("links")).isEmpty();
    }

    @Test
    void whatWasConfirmedOutlastsADeletionAndANewJoinComesAfterIt() throws Exception {
        cluster.start("a");
        try (SocketChannel slow = SocketChannel.open(UnixDomainSocketAddress.of(cluster.socket("a")))) {
            var lines = new BufferedReader(Channels.newReader(slow, UTF_8));
            slow.write(UTF_8.encode("JOIN g\n"));
            assertThat(List.of(lines.readLine(), lines.readLine())).endsWith("OK JOIN g");
            Treecast sender = cluster.connect("a");
            for (int i = 0; i < 90; i++) {
                sender.send("g", "x".repeat(1 << 16).getBytes(UTF_8));
            }
            sender.finish("g");
            sender.delete("g");

            slow.write(UTF_8.encode("JOIN g\n"));

            assertThat(lines.lines()
                            .takeWhile(line -> !line.equals("OK JOIN g"))
                            .filter(line -> !line.startsWith("x"))
                            .map(line -> line.substring(0, line.indexOf(' ')))
                            .collect(joining(" ")))
                    .isEqualTo("MSG ".repeat(90) + "END CLOSED");
        }
    }
}
