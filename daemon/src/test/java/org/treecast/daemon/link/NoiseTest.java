package org.treecast.daemon.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Natives;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Transport;

/** What unauthenticated traffic on the port can and cannot do. */
class NoiseTest {
    private static final HandshakeLimits FEW_PENDING = new HandshakeLimits(Nanos.seconds(20), Nanos.seconds(20), 4);

    private final Random random = new Random(1);
    private final List<Socket> sockets = new ArrayList<>();
    private PortHosts hosts;

    @BeforeEach
    void start(@TempDir Path folder) throws Problem {
        hosts = new PortHosts(folder);
    }

    @AfterEach
    void stop() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
        hosts.close();
    }

    @ParameterizedTest
    @EnumSource
    void idleSocketsArePushedOutByARealPeer(Natives natives) throws Exception {
        PortHost host = hosts.add(natives, FEW_PENDING).open(PortHosts.LOOPBACK, LinkMode.TCP);
        for (int i = 0; i < 10; i++) {
            connectTo(host);
        }
        host.awaitCount("link_handshakes_evicted", 6);

        PortHost peer = hosts.start(natives);
        peer.connect(host.address(), Transport.TCP);

        assertThat(host.nextAccepted().connection.peer()).isEqualTo(peer.identity.id());
        assertThat(host.count("link_handshakes_evicted")).isEqualTo(7);
        assertThat(sockets.get(0).getInputStream().read()).isEqualTo(-1);
    }

    @ParameterizedTest
    @EnumSource
    void garbageAndResetsAreCounted(Natives natives) throws Exception {
        PortHost host = hosts.start(natives);
        for (int i = 0; i < 20; i++) {
            Socket socket = connectTo(host);
            socket.getOutputStream().write(noise(500));
            socket.setSoLinger(i % 2 == 0, 0);
            socket.close();
        }

        host.awaitCount("link_handshakes_failed", 20);
        assertThat(host.count("link_handshakes_timed_out")).isZero();
        assertThat(host.accepted).isEmpty();
    }

    @Test
    void aSilentSocketTimesOut() throws Exception {
        PortHost host = hosts.add(Natives.WHERE_PRESENT, new HandshakeLimits(Nanos.millis(50), Nanos.millis(50), 4))
                .open(PortHosts.LOOPBACK, LinkMode.TCP);

        assertThat(connectTo(host).getInputStream().read()).isEqualTo(-1);
        assertThat(host.count("link_handshakes_timed_out")).isOne();
    }

    @Test
    void randomDatagramsAreCountedAndDisturbNoConnection() throws Exception {
        PortHost host = hosts.start(Natives.WHERE_PRESENT);
        assumeTrue(host.port.transports().contains(Transport.UDP), "no native QUIC");
        ConnectionEnd peer = hosts.start(Natives.WHERE_PRESENT).connect(host.address(), Transport.UDP);

        try (var socket = new DatagramSocket(0, NetUtil.LOCALHOST4)) {
            for (int sent = 1; sent <= 300; sent++) {
                byte[] datagram = noise(sent < 50 ? sent : 1 + random.nextInt(1400));
                socket.send(new DatagramPacket(datagram, datagram.length, NetUtil.LOCALHOST4, host.port.port()));
                host.awaitCount("link_noise_datagrams", sent - sent % 50);
            }
        }
        peer.send(new byte[] {1});

        assertThat(host.nextAccepted().awaitFrames(1)).hasSize(1);
    }

    @Test
    void manyPendingQuicHandshakesBringARetryWhichARealPeerPasses() throws Exception {
        PortHost peer = hosts.start(Natives.WHERE_PRESENT);
        assumeTrue(peer.port.transports().contains(Transport.UDP), "no native QUIC");
        PortHost host = hosts.add(Natives.WHERE_PRESENT, FEW_PENDING).open(PortHosts.LOOPBACK, LinkMode.UDP);
        try (var oneWay = new DatagramSocket(0, NetUtil.LOCALHOST4)) {
            peer.dial(new HostPort("127.0.0.1", oneWay.getLocalPort()), Transport.UDP);
            var initial = new DatagramPacket(new byte[2048], 2048);
            oneWay.receive(initial);
            initial.setPort(host.port.port());
            oneWay.send(initial);

            peer.connect(host.address(), Transport.UDP);
        }

        assertThat(host.nextAccepted().connection.peer()).isEqualTo(peer.identity.id());
        assertThat(host.count("link_retries_demanded")).isPositive();
    }

    @Test
    void aRetryTokenHoldsForOneAddressAndAShortTime() {
        var now = new AtomicLong();
        var tokens = new RetryTokens(() -> true, now::get, new Counters());
        var dialler = new InetSocketAddress(NetUtil.LOCALHOST4, 1);
        ByteBuf token = Unpooled.buffer();
        tokens.writeToken(token, Unpooled.wrappedBuffer(noise(16)), dialler);

        assertThat(tokens.validateToken(token, dialler)).isEqualTo(token.readableBytes() - 16);
        assertThat(tokens.validateToken(token, new InetSocketAddress(NetUtil.LOCALHOST4, 2)))
                .isNegative();
        for (int length = 0; length < token.readableBytes(); length++) {
            assertThat(tokens.validateToken(token.slice(0, length), dialler)).isNegative();
        }
        now.set(Nanos.seconds(11));
        assertThat(tokens.validateToken(token, dialler)).isNegative();
    }

    private Socket connectTo(PortHost host) throws IOException {
        var socket = new Socket(NetUtil.LOCALHOST4, host.port.port());
        socket.setSoTimeout(30_000);
        sockets.add(socket);
        return socket;
    }

    private byte[] noise(int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }
}
