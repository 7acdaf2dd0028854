package org.treecast.daemon.bridge;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.BindException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.StandardSocketOptions;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.rig.ApiRig;
import org.treecast.daemon.rig.App;
import org.treecast.overlay.app.GroupInfo;

@Timeout(30)
@ParameterizedClass
@EnumSource(Natives.class)
class BridgeTest {
    @Parameter
    Natives natives;

    private ApiRig rig;
    private App app;
    private DatagramSocket program;

    @BeforeEach
    void start(@TempDir Path folder) throws Problem, IOException {
        rig = new ApiRig(folder, natives);
        app = rig.connect();
        program = listen("127.0.0.1");
    }

    @AfterEach
    void stop() throws IOException {
        program.close();
        rig.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"127.0.0.1", "::1", "localhost"})
    void datagramsOfEverySizeCrossTheGroupInOrder(String host) throws IOException {
        assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName(host)) != null);
        program.close();
        program = listen(host);
        int in = freePort();
        stay("tv from=" + url(host, in) + " to=" + url(host, program.getLocalPort()));
        List<String> payloads = List.of("a", "", "b".repeat(1752), "", "c".repeat(65_507), "d");

        for (String payload : payloads) {
            send(host, in, payload);
        }

        for (String payload : payloads) {
            assertThat(receive()).isEqualTo(payload);
        }
        assertThat(rig.look(network -> network.group("tv")).delivery()).isEqualTo(Delivery.LIVE);
    }

    @Test
    void aMessageTooLargeForUdpIsCountedAndNobodyListeningIsNoError() throws IOException {
        stay("tv to=" + url("127.0.0.1", freePort()) + " to=" + url("127.0.0.1", program.getLocalPort()));

        app.send("tv", "before");
        app.send("tv", "x".repeat(65_508));
        app.send("tv", "after");

        assertThat(List.of(receive(), receive())).containsExactly("before", "after");
        rig.await(network -> rig.counter("bridge_oversized_messages") == 2);
        assertThat(rig.counter("bridge_send_failures")).isZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void everyDatagramIsEitherSentOrCountedAsDropped() throws IOException {
        int in = freePort();
        stay("tv from=" + url("127.0.0.1", in));
        rig.tell(network -> network.freeze(true));

        for (int i = 0; i < 500; i++) {
            send("127.0.0.1", in, "x".repeat(60_000));
        }
        rig.tell(network -> network.freeze(false));

        rig.await(network -> network.messagesSent() + rig.counter("bridge_kernel_drops") == 500);
        assertThat(rig.counter("bridge_kernel_drops")).isPositive();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void bridgesReachAndJoinIpMulticastGroups() throws IOException {
        String channel = url("239.255.74.17%lo", freePort());
        stay("out to=" + channel);
        stay("in from=" + channel);
        App receiver = rig.member("in");

        app.send("out", "hello");

        assertThat(receiver.message()).isEqualTo("hello");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aPlayerMayShareAMulticastPortByEitherOption() throws IOException {
        for (var sharing : List.of(StandardSocketOptions.SO_REUSEADDR, StandardSocketOptions.SO_REUSEPORT)) {
            int port = freePort();
            program.close();
            program = new DatagramSocket(null);
            program.setOption(sharing, true).bind(new InetSocketAddress("239.255.74.17", port));
            program.joinGroup(new InetSocketAddress("239.255.74.17", 0), NetworkInterface.getByName("lo"));
            stay("out" + port + " to=udp://239.255.74.17:" + port + "?localaddr=127.0.0.1&ttl=3");
            stay("in" + port + " from=udp://@239.255.74.17%lo:" + port);
            App receiver = rig.member("in" + port);

            app.send("out" + port, "hello");

            assertThat(List.of(receiver.message(), receive())).containsOnly("hello");
        }
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aBridgeThatNamesItsSourcesTakesUnicastFromNoOther() throws IOException {
        int in = freePort();
        stay("tv from=udp://127.0.0.2@:" + in);
        App receiver = rig.member("tv");

        send("127.0.0.1", in, "stranger");
        program.close();
        program = listen("127.0.0.2");
        send("127.0.0.1", in, "friend");

        assertThat(receiver.message()).isEqualTo("friend");
        assertThat(rig.counter("bridge_datagrams_dropped_source")).isOne();
    }

    @Test
    void rtcpTravelsBesideRtpInAGroupOfItsOwn() throws IOException {
        int in = freePortPair();
        int out = program.getLocalPort() - 1;
        stay("cam from=rtp://127.0.0.1:" + in + " to=rtp://127.0.0.1:" + out);
        App media = rig.member("cam");
        App control = rig.member("cam.rtcp");

        send("127.0.0.1", in + 1, "report");
        assertThat(control.message()).isEqualTo("report");
        send("127.0.0.1", in, "frame");

        assertThat(media.message()).isEqualTo("frame");
        assertThat(receive()).isEqualTo("report");
    }

    @Test
    void anRtpBridgeNeedsBothItsPorts() throws IOException {
        int first = freePortPair();
        try (DatagramSocket taken = new DatagramSocket(new InetSocketAddress("127.0.0.1", first + 1))) {
            assertThat(app.ask("STAY cam from=rtp://127.0.0.1:" + first))
                    .contains("listens at " + taken.getLocalPort());
        }
        stay("cam from=rtp://127.0.0.1:" + first);
    }

    @Test
    void theSameAddressWithOtherOptionsIsRefusedRatherThanIgnoredOrDoubled() throws IOException {
        String to = url("127.0.0.1", program.getLocalPort());
        stay("tv to=" + to);
        stay("tv to=" + to + "?pkt_size=1316");

        assertThat(app.ask("STAY tv to=" + to + "?dscp=46"))
                .startsWith("ERR STAY conflict")
                .contains("leave the group");
    }

    @Test
    void joiningAgainAddsOnlyWhatIsNew() throws IOException {
        String to = url("127.0.0.1", program.getLocalPort());
        String from = url("127.0.0.1", freePort());
        stay("tv to=" + to);
        stay("tv to=" + to + " from=" + from);
        stay("tv to=" + to.replace("127.0.0.1", "localhost") + " from=" + from.replace("127.0.0.1", "localhost"));

        app.send("tv", "one");
        app.send("tv", "two");

        assertThat(List.of(receive(), receive())).containsExactly("one", "two");
        assertThat(app.ask("STATUS")).contains("\"from\":[\"%s\"],\"to\":[\"%s\"]".formatted(from, to));
    }

    @ParameterizedTest
    @CsvSource({
        "127.0.0.1, 127.0.0.1",
        "127.0.0.1, localhost",
        "0.0.0.0, 127.0.0.2",
        "127.0.0.1, 0.0.0.0",
        "0.0.0.0, 255.255.255.255"
    })
    void aGroupMayNotFeedItself(String from, String to) throws IOException {
        int port = freePort();

        assertThat(app.ask("STAY tv to=" + url(to, port) + " from=" + url(from, port)))
                .startsWith("ERR STAY conflict")
                .contains("come back");
    }

    @Test
    void groupsMayFormAChainButNoCycle() throws IOException {
        String first = url("127.0.0.1", freePort());
        String second = url("127.0.0.2", freePort());
        stay("a from=" + first + " to=" + second);
        stay("b from=" + second);

        assertThat(app.ask("STAY b to=" + first)).startsWith("ERR STAY conflict");

        assertThat(app.ask("UNSTAY a")).isEqualTo("OK UNSTAY a");
        stay("b to=" + first);
    }

    @Test
    void aPortInUseChangesNothing() throws IOException {
        String free = url("127.0.0.1", freePort());

        assertThat(app.ask("STAY tv from=" + free + " from=" + url("127.0.0.1", program.getLocalPort())))
                .startsWith("ERR STAY conflict")
                .contains("the port is in use");

        assertThat(rig.<GroupInfo>look(network -> network.group("tv"))).isNull();
        stay("other from=" + free);
        assertThat(app.ask("STAY tv from=" + free)).contains("in use, by --from " + free + " of other");
    }

    @Test
    void anAddressOfAnotherHostCannotBeListenedOn() throws IOException {
        assertThat(app.ask("STAY tv from=udp://192.0.2.77:5000")).contains("give an address of this host");
    }

    private void stay(String arguments) throws IOException {
        assertThat(app.ask("STAY " + arguments)).startsWith("OK STAY");
    }

    private void send(String host, int port, String payload) throws IOException {
        program.send(
                new DatagramPacket(payload.getBytes(ISO_8859_1), payload.length(), new InetSocketAddress(host, port)));
    }

    private String receive() throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[1 << 16], 1 << 16);
        program.receive(packet);
        return new String(packet.getData(), 0, packet.getLength(), ISO_8859_1);
    }

    private static DatagramSocket listen(String host) throws IOException {
        DatagramSocket socket = new DatagramSocket(new InetSocketAddress(host, 0));
        socket.setSoTimeout(10_000);
        return socket;
    }

    private static int freePort() throws IOException {
        try (DatagramSocket socket = new DatagramSocket()) {
            return socket.getLocalPort();
        }
    }

    private static int freePortPair() throws IOException {
        while (true) {
            int first = freePort();
            try (DatagramSocket second = new DatagramSocket(Math.min(first + 1, 65_535))) {
                return second.getLocalPort() - 1;
            } catch (BindException taken) {
                continue;
            }
        }
    }

    private static String url(String host, int port) {
        return "udp://" + new HostPort(host, port);
    }
}
