package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.URI;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.client.Treecast;
import org.treecast.daemon.loop.Natives;

/** A group with a latency between real daemons. A busy machine may delay a message, but never brings one early. */
class PlayOutTest extends SystemTest {
    private static final Duration LATENCY = Duration.ofSeconds(1);
    private static final Duration ESTIMATE_ERROR = Duration.ofMillis(200);
    private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

    @ParameterizedTest
    @EnumSource(Natives.class)
    void aBridgeAndAProgramBothGetEachDatagramOnlyOnceItIsDue(Natives natives) throws Exception {
        cluster.using(natives).start("a", "b").connect("a").create("tv", "latency=1s");
        try (var encoder = new DatagramSocket(0, LOOPBACK);
                var decoder = new DatagramSocket(0, LOOPBACK)) {
            int inlet = freePort();
            cluster.connect("b").stay("tv", "to=udp://127.0.0.1:" + decoder.getLocalPort());
            cluster.connect("a").stay("tv", "from=udp://127.0.0.1:" + inlet);
            Treecast program = cluster.member("b", "tv");

            long first = send(encoder, inlet, "one");
            send(encoder, inlet, "two");
            assertThat(receive(decoder)).isEqualTo("one");
            assertWasHeldSince(first);
            assertThat(receive(decoder)).isEqualTo("two");

            long last = send(encoder, inlet, "three");
            for (String text : new String[] {"one", "two", "three"}) {
                assertThat(nextMessage(program).text()).isEqualTo(text);
            }
            assertWasHeldSince(last);
        }
    }

    @Test
    void statusMetricsAndDoctorShowALatencyThatIsTooShort() throws Exception {
        Treecast sender = cluster.with("http=0").start("a", "b").connect("a");
        sender.create("tv", "latency=1ms");
        Treecast viewer = cluster.member("b", "tv");

        eventually().untilAsserted(() -> {
            sender.send("tv", new byte[1316]);
            sender.flush();
            JsonNode status = cluster.status("b");
            assertThat(status.at("/links/0/lane/state").asText()).isEqualTo("up");
            assertThat(status.at("/groups/0/timing/from").asText()).isEqualTo("a");
            assertThat(status.at("/groups/0/timing/needed_ms").asInt()).isGreaterThan(1);
            assertThat(viewer.doctor()).contains("this host needs a latency of", "the group has 1 ms", "--latency");
            assertThat(metrics("b"))
                    .contains(
                            "treecast_lane_up{peer=\"a\"} 1.0",
                            "treecast_lane_peer_repairs_total{peer=\"a\"}",
                            "treecast_group_late_messages_total{group=\"tv\"}",
                            "treecast_group_margin_seconds{group=\"tv\"}");
        });
    }

    private String metrics(String daemon) throws IOException {
        URI page = URI.create("http://127.0.0.1:" + cluster.daemon(daemon).httpPort() + "/metrics");
        try (InputStream in = page.toURL().openStream()) {
            return new String(in.readAllBytes(), UTF_8);
        }
    }

    private static void assertWasHeldSince(long sentAt) {
        assertThat(Duration.ofNanos(System.nanoTime() - sentAt)).isGreaterThan(LATENCY.minus(ESTIMATE_ERROR));
    }

    private static long send(DatagramSocket from, int port, String text) throws IOException {
        long now = System.nanoTime();
        from.send(new DatagramPacket(text.getBytes(UTF_8), text.length(), LOOPBACK, port));
        return now;
    }

    private static String receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[100], 100);
        socket.setSoTimeout(20_000);
        socket.receive(packet);
        return new String(packet.getData(), 0, packet.getLength(), UTF_8);
    }

    private static int freePort() throws IOException {
        try (var socket = new DatagramSocket()) {
            return socket.getLocalPort();
        }
    }
}
