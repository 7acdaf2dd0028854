package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.treecast.client.Event;
import org.treecast.client.Treecast;

class StandingStateTest extends SystemTest {
    @Test
    void bridgesCarryDatagramsBetweenDaemonsAndComeBackAfterARestart() throws Exception {
        cluster.start("a", "b");
        try (DatagramSocket program = new DatagramSocket(new InetSocketAddress("127.0.0.1", 0))) {
            InetSocketAddress in = freeAddress();
            cluster.connect("a").stay("tv", "from=udp://127.0.0.1:" + in.getPort());
            cluster.connect("b").stay("tv", "to=udp://127.0.0.1:" + program.getLocalPort());

            program.setSoTimeout(10_000);
            for (int size : new int[] {1316, 0, 1472, 1752, 65_507}) {
                byte[] payload = new byte[size];
                new Random(size).nextBytes(payload);
                assertThat(roundTrip(program, in, payload)).isEqualTo(payload);
            }
            assertThat(cluster.tree("b", "tv").get("delivery").asText()).isEqualTo("live");

            cluster.restart("a");
            cluster.restart("b");

            program.setSoTimeout(50);
            eventually()
                    .ignoreException(SocketTimeoutException.class)
                    .untilAsserted(() -> assertThat(roundTrip(program, in, "again".getBytes(UTF_8)))
                            .asString(UTF_8)
                            .isEqualTo("again"));
        }
    }

    @Test
    void aCreatedGroupKeepsItsIdAndSettingsWhenEveryDaemonRestarts() throws Exception {
        cluster.start("a", "b");
        String id = cluster.connect("a").create("news", "tree=mst", "delivery=live");
        cluster.connect("b").stay("news");
        cluster.connect("b").stay("tv");
        cluster.connect("b").stay("tv", "latency=270ms");

        cluster.stop("a");
        cluster.stop("b");
        cluster.restart("a");
        cluster.restart("b");

        eventually().ignoreExceptionsInstanceOf(IOException.class).untilAsserted(() -> {
            var tree = cluster.tree("b", id);
            assertThat(tree.get("members").findValuesAsText("name")).containsExactlyInAnyOrder("a", "b");
            assertThat(tree.get("strategy").asText()).isEqualTo("mst");
            assertThat(tree.get("delivery").asText()).isEqualTo("live");
            assertThat(tree.get("latency_ms").isNull()).isTrue();
            assertThat(cluster.tree("a", "tv").get("latency_ms").asInt()).isEqualTo(270);
        });
        assertThat(cluster.status("b").at("/groups/0/standing").asBoolean()).isTrue();
        assertCarries("news", "b", "a");
    }

    @Test
    void deletingEndsJoinsEverywhereEvenOnADaemonThatWasAway() throws Exception {
        cluster.start("a", "b", "c");
        cluster.connect("a").create("news");
        cluster.connect("b").stay("news");
        cluster.connect("c").stay("news");
        Treecast receiver = cluster.member("b", "news");
        cluster.stop("c");

        cluster.connect("b").delete("news");
        cluster.restart("c");

        assertThat(receiver.receive())
                .isInstanceOfSatisfying(
                        Event.Closed.class, closed -> assertThat(closed.code()).isEqualTo("no-group"));
        for (String name : new String[] {"a", "b", "c"}) {
            eventually()
                    .untilAsserted(() -> assertThat(
                                    Files.readString(cluster.state(name).resolve("groups.json")))
                            .doesNotContain("news"));
        }
    }

    @Test
    void leavingTakesTheDaemonOutOfTheTree() throws Exception {
        cluster.start("a", "b");
        String id = cluster.connect("a").create("news");
        cluster.connect("b").stay("news");

        cluster.connect("b").unstay(id);

        eventually().until(() -> cluster.tree("a", "news").get("members").size() == 1);
    }

    @Test
    void aDaemonWhoseOnlyPeerIsGoneFindsTheOthersItKnew() throws Exception {
        cluster.start("a", "b", "c");
        assertCarries("news", "b", "c");
        eventually().until(() -> cluster.status("c").get("links").size() == 2);
        cluster.stop("c");
        cluster.stop("b");
        cluster.stop("a");

        cluster.restart("b");
        cluster.launch(cluster.settings("c", "a"));

        cluster.awaitLink("c");
        assertThat(cluster.status("c").at("/links/0/peer").asText()).isEqualTo("b");
    }

    private static byte[] roundTrip(DatagramSocket program, InetSocketAddress in, byte[] payload) throws IOException {
        program.send(new DatagramPacket(payload, payload.length, in));
        DatagramPacket packet = new DatagramPacket(new byte[1 << 16], 1 << 16);
        program.receive(packet);
        return Arrays.copyOf(packet.getData(), packet.getLength());
    }

    private static InetSocketAddress freeAddress() throws IOException {
        try (DatagramSocket socket = new DatagramSocket(new InetSocketAddress("127.0.0.1", 0))) {
            return (InetSocketAddress) socket.getLocalSocketAddress();
        }
    }
}
