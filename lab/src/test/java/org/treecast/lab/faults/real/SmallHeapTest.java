package org.treecast.lab.faults.real;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.StandardSocketOptions;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.config.HostPort;

/** Input past each limit, given to a real daemon with a heap of 96 MiB. It says no, and goes on. */
class SmallHeapTest extends RealFaultTest {
    @Test
    void whatIsTooLargeOrTooMuchIsRefusedWhileAStreamGoesOn() throws Exception {
        DaemonProcess daemon = launch("a", List.of(), "--listen", "127.0.0.1:0");
        HostPort address = HostPort.parse(daemon.awaitListening());
        listen(daemon);
        talk(daemon);

        assertThat(lastLineAfter(daemon, "SEND g 99999999999999\n")).startsWith("ERR SEND too-large g 1 ");
        assertThat(lastLineAfter(daemon, "JOIN " + "x".repeat(50_000))).startsWith("ERR - too-large ");
        assertThat(lastLineAfter(
                        daemon,
                        IntStream.range(0, 2500)
                                .mapToObj(i -> "JOIN g" + i + "\n")
                                .collect(joining())))
                .startsWith("ERR JOIN limit ")
                .contains("-Xmx");
        assertAStrangerGetsLittle(daemon, new InetSocketAddress(address.host(), address.port()));

        assertNothingLost();
    }

    @Test
    @Tag("slow")
    void loneSmallMessagesThatNobodyReadsDoNotExhaustTheHeapHoweverLargeTheHistory() throws Exception {
        // Leak detection keeps a stack trace for each buffer, which is many times what the launcher's daemon needs.
        List<String> asLaunched = List.of("env", "_JAVA_OPTIONS=-Dio.netty.leakDetection.level=disabled");
        DaemonProcess daemon =
                launch("a", asLaunched, "--listen", "127.0.0.1:0", "--history", "1GiB", "--stall-timeout", "1s");
        daemon.awaitListening();
        try (SocketChannel sleeper = SocketChannel.open(UnixDomainSocketAddress.of(daemon.socket()));
                Treecast sender = daemon.connect()) {
            sleeper.write(UTF_8.encode("JOIN tiny\n"));
            sender.join("tiny");
            // Waiting for each to come back keeps it from sharing a batch with the next.
            for (int i = 0; i < 200_000; i++) {
                sender.send("tiny", new byte[20]);
                assertThat(sender.receive()).isInstanceOf(Event.Message.class);
            }

            assertThat(daemon.status().at("/counters/batches_evicted").asLong()).isPositive();
        }
    }

    private static void assertAStrangerGetsLittle(DaemonProcess daemon, InetSocketAddress port) throws IOException {
        long lines = linesNotAboutGroups(daemon);
        var random = new Random(1);
        long sent = 0;
        long answered = 0;
        try (DatagramChannel stranger = DatagramChannel.open()
                .setOption(StandardSocketOptions.SO_RCVBUF, 4 << 20)
                .connect(port)) {
            for (int i = 0; i < 2000; i++) {
                byte[] noise = new byte[i % 2 == 0 ? 1200 : 30];
                random.nextBytes(noise);
                // The head of a QUIC Initial, of version 1 or of one that nobody knows.

                sent += stranger.write(ByteBuffer.wrap(noise)
                        .put((byte) 0xC0)
                        .putInt(i % 4 < 2 ? 1 : 77)
                        .put((byte) 8)
                        .put(14, (byte) 0)
                        .put(15, (byte) 0)
                        .rewind());
                if (i % 4 == 0) {
                    try (var socket = new Socket(port.getAddress(), port.getPort())) {
                        socket.getOutputStream().write(noise);
                    }
                }
            }
            eventually("the noise is counted")
                    .until(() -> daemon.status()
                                    .at("/counters/link_handshakes_failed")
                                    .asInt()
                            >= 500);
            stranger.configureBlocking(false);
            for (int bytes = 1; bytes > 0; answered += bytes) {
                bytes = stranger.read(ByteBuffer.allocate(2048));
            }
        }
        assertThat(answered).isLessThan(sent);
        assertThat(linesNotAboutGroups(daemon)).isLessThanOrEqualTo(lines + 2);
    }

    /** The groups that were joined before are still being left, and that is logged. */
    private static long linesNotAboutGroups(DaemonProcess daemon) throws IOException {
        return daemon.log()
                .lines()
                .filter(line -> !line.matches(".* Group g[0-9]+: .*"))
                .count();
    }

    private static String lastLineAfter(DaemonProcess daemon, String requests) throws IOException {
        try (SocketChannel socket = SocketChannel.open(UnixDomainSocketAddress.of(daemon.socket()))) {
            socket.write(UTF_8.encode(requests));
            socket.shutdownOutput();
            return new BufferedReader(Channels.newReader(socket, UTF_8))
                    .lines()
                    .reduce((earlier, later) -> later)
                    .orElseThrow();
        }
    }
}
