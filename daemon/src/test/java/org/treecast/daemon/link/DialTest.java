package org.treecast.daemon.link;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.util.NetUtil;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.concurrent.Semaphore;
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
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Transport;

class DialTest {
    private static final HandshakeLimits IMPATIENT = new HandshakeLimits(Nanos.millis(50), Nanos.millis(200), 8);

    private PortHosts hosts;

    @BeforeEach
    void start(@TempDir Path folder) throws Problem {
        hosts = new PortHosts(folder);
    }

    @AfterEach
    void stop() {
        hosts.close();
    }

    @ParameterizedTest
    @EnumSource
    void membersGetInAndBothSidesRecogniseAnotherNetwork(Stack stack) throws Exception {
        PortHost member = hosts.start(stack.acceptor);
        PortHost stranger = hosts.startStranger(stack.dialler);
        assumeTrue(member.port.transports().contains(stack.transport), "no native QUIC");

        assertThat(stranger.failToConnect(member.address(), stack.transport)).isEqualTo(Failure.OTHER_NETWORK);
        member.awaitCount("link_handshakes_failed", 1);
        assertThat(member.count("link_strangers")).isOne();
        assertThat(member.accepted).isEmpty();

        hosts.start(stack.dialler).connect(member.address(), stack.transport).send(new byte[40_000]);
        assertThat(member.nextAccepted().awaitFrames(1)).containsExactly(new byte[40_000]);
    }

    @ParameterizedTest
    @EnumSource
    void aStrangerThatTrustsThisNetworkIsStillKeptOut(Stack stack) throws Exception {
        PortHost member = hosts.start(stack.acceptor);
        PortHost stranger = hosts.startStranger(stack.dialler);
        assumeTrue(member.port.transports().contains(stack.transport), "no native QUIC");
        var gullible = new NetworkTrust(member.identity);
        stranger.port.close();
        stranger.port = PeerPort.open(
                stranger.loop,
                stranger.identity,
                gullible,
                HandshakeLimits.DEFAULT,
                PortHosts.LOOPBACK,
                LinkMode.AUTO,
                DnsResolver::system);

        if (stranger.dial(member.address(), stack.transport).join() instanceof ConnectionEnd end) {
            end.send(new byte[1]);
            end.awaitClosure();
        }

        member.awaitCount("link_strangers", 1);
        assertThat(member.accepted).isEmpty();
    }

    @ParameterizedTest
    @EnumSource
    void anotherKindOfServerIsIncompatible(Natives natives) throws Exception {
        PortHost host = hosts.start(natives);
        try (var server = new ServerSocket(0, 1, NetUtil.LOCALHOST4)) {
            var outcome = host.dial(new HostPort("127.0.0.1", server.getLocalPort()), Transport.TCP);
            try (Socket socket = server.accept()) {
                socket.getOutputStream().write("HTTP/1.1 400 Bad Request\r\n\r\n".getBytes(US_ASCII));

                assertThat(((PortHost.Failed) outcome.join()).failure()).isEqualTo(Failure.INCOMPATIBLE);
            }
        }
    }

    @Test
    void silenceIsUnreachable() throws Exception {
        PortHost host = hosts.add(Natives.WHERE_PRESENT, IMPATIENT).open(PortHosts.LOOPBACK, LinkMode.AUTO);
        try (var tcp = new ServerSocket(0, 1, NetUtil.LOCALHOST4);
                var udp = new DatagramSocket(0, NetUtil.LOCALHOST4)) {
            assertThat(host.failToConnect(new HostPort("127.0.0.1", tcp.getLocalPort()), Transport.TCP))
                    .isEqualTo(Failure.UNREACHABLE);
            assertThat(host.failToConnect(new HostPort("127.0.0.1", udp.getLocalPort()), Transport.UDP))
                    .isEqualTo(Failure.UNREACHABLE);
        }
    }

    @Test
    void aNameIsLookedUpEachTimeAndAllItsAddressesAreTried() throws Exception {
        PortHost a = hosts.start(Natives.WHERE_PRESENT);
        PortHost b = hosts.start(Natives.WHERE_PRESENT);
        var name = new HostPort("b.test", b.port.port());
        assertThat(a.failToConnect(name, Transport.TCP)).isEqualTo(Failure.UNRESOLVED);

        a.names.put("b.test", unused -> new InetAddress[] {NetUtil.LOCALHOST6, NetUtil.LOCALHOST4});

        for (Transport transport : a.port.transports()) {
            assertThat(a.connect(name, transport).connection.remoteAddress()).isEqualTo(b.address());
        }
    }

    @Test
    void aLookupThatHangsBlocksNothingAndTimesOut() throws Exception {
        PortHost host = hosts.add(Natives.NONE, IMPATIENT).open(PortHosts.LOOPBACK, LinkMode.TCP);
        var hang = new Semaphore(0);
        host.names.put("slow.test", unused -> {
            hang.acquireUninterruptibly();
            return new InetAddress[0];
        });

        assertThat(host.failToConnect(new HostPort("slow.test", 1), Transport.TCP))
                .isEqualTo(Failure.UNRESOLVED);
        hang.release();
    }

    @ParameterizedTest
    @EnumSource
    void aPortInUseIsAProblemWithACure(Natives natives) throws Exception {
        HostPort taken = hosts.start(natives).address();

        assertThatThrownBy(() -> hosts.add(natives, HandshakeLimits.DEFAULT).open(taken, LinkMode.AUTO))
                .isInstanceOf(Problem.class)
                .hasMessageContainingAll(taken.toString(), "in use", "--listen");
    }

    @Test
    void withNoNativeLibraryAutoMeansTcpAndUdpIsAProblem() throws Exception {
        assertThat(hosts.start(Natives.NONE).port.transports()).containsExactly(Transport.TCP);
        assertThatThrownBy(
                        () -> hosts.add(Natives.NONE, HandshakeLimits.DEFAULT).open(PortHosts.LOOPBACK, LinkMode.UDP))
                .isInstanceOf(Problem.class)
                .hasMessageContainingAll("QUIC", "a JVM option switches it off", "--link tcp");
    }
}
