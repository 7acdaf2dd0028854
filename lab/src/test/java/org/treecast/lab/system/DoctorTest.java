package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.lab.system.Cluster.eventually;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLServerSocket;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.client.Treecast;
import org.treecast.daemon.doctor.KernelCheck;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.loop.Natives;
import org.treecast.lab.commands.Shell;

/** Each fault is staged between real daemons. Those that need a network of their own are in {@code PathDoctorTest}. */
class DoctorTest extends SystemTest {
    @TempDir
    Path folder;

    @Test
    void noDaemon() throws IOException {
        try (Shell shell = new Shell(folder)) {
            Shell.Job doctor = shell.treecast(folder.resolve("none"), "doctor");
            assertThat(doctor.exitCode()).isOne();
            assertThat(doctor.out()).contains("Problem: no daemon at", "Cure:  start one with 'treecast daemon'");
        }
    }

    @Test
    void aHealthyPairHasNoProblemAndPingsItself() throws Exception {
        cluster.start("a", "b").connect("a").create("g");
        try (Shell shell = new Shell(folder)) {
            Shell.Job doctor = shell.treecast(cluster.socket("b"), "doctor");
            Shell.Job ping = shell.treecast(cluster.socket("b"), "ping", "g");
            assertThat(List.of(doctor.exitCode(), ping.exitCode())).containsOnly(0);
            assertThat(doctor.out()).endsWith("No problems found.\n").doesNotContain("UDP", "MTU");
            assertThat(ping.out()).containsPattern("MEMBER +HOPS +TREE +DIRECT +STRETCH\na +1 +\\S+ ms +\\S+ ms");
        }
    }

    @Test
    void aPeerThatDoesNotRun() throws Exception {
        cluster.start("a").stop("a");
        cluster.launch(cluster.settings("b", "a"));
        awaitFinding("b", "nothing listens there", "start its daemon");
    }

    @Test
    void anotherNetworkKey() throws Exception {
        cluster.start("a").keyedBy("other").launch(cluster.settings("b", "a"));
        awaitFinding("b", "another network key", "the same --key");
        awaitFinding("a", "another network key", "the same --key");
    }

    @Test
    void aDaemonOfAnotherProtocolVersion() throws Exception {
        cluster.start("a");
        Identity identity = Identity.open(folder, cluster.keyFile(), "future");
        SslContext future = SslContextBuilder.forServer(identity.privateKey(), identity.certificate())
                .sslProvider(SslProvider.JDK)
                .build();
        try (var server = (SSLServerSocket) ((JdkSslContext) future)
                .context()
                .getServerSocketFactory()
                .createServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
            SSLParameters parameters = server.getSSLParameters();
            parameters.setApplicationProtocols(new String[] {"treecast/2"});
            server.setSSLParameters(parameters);
            cluster.with("peer=127.0.0.1:" + server.getLocalPort(), "link=tcp").launch(cluster.settings("b"));

            eventually().untilAsserted(() -> {
                try (var visitor = (SSLSocket) server.accept()) {
                    assertThatThrownBy(visitor::startHandshake).isInstanceOf(SSLException.class);
                }
                assertThat(cluster.connect("b").doctor()).contains("treecast/1", "its version");
            });
        }
    }

    @Test
    void missingNativeLibraries() throws Exception {
        cluster.using(Natives.NONE).start("a");
        awaitFinding("a", "epoll, BoringSSL, QUIC", "remove -Dio.netty.transport.noNative");
    }

    @Test
    void aGroupWithNoSender() throws Exception {
        cluster.start("a").member("a", "news");
        awaitFinding("a", "news has receivers here, and nobody sends", "start the sender");
    }

    @Test
    void aStalledApplication() throws Exception {
        cluster.with("max-lag=200ms").start("a", "b").connect("a").create("tv", "delivery=live");
        try (SocketChannel deaf = SocketChannel.open(UnixDomainSocketAddress.of(cluster.socket("b")))) {
            deaf.write(UTF_8.encode("JOIN tv\n"));
            Treecast sender = cluster.connect("a");
            eventually().untilAsserted(() -> {
                sender.send("tv", new byte[256 << 10]);
                assertThat(cluster.connect("b").doctor()).contains("stopped reading group tv", "restart it");
                assertThat(cluster.connect("a").doctor()).contains("in group tv, b cannot keep up");
            });
        }
    }

    /** The limits belong to the whole machine, which a test must not change. */
    @Test
    void smallKernelBuffers() throws IOException {
        Path core = Files.createDirectories(folder.resolve("sys/net/core"));
        Files.writeString(core.resolve("rmem_max"), "212992\n");
        Files.writeString(core.resolve("wmem_max"), "16777216\n");

        assertThat(new KernelCheck(folder).examine(List.of()))
                .singleElement()
                .asString()
                .contains("rmem_max is 212992", "sysctl -w net.core.rmem_max=");
    }

    private void awaitFinding(String daemon, String cause, String cure) throws IOException {
        Treecast client = cluster.connect(daemon);
        eventually()
                .untilAsserted(() -> assertThat(
                                new ObjectMapper().readTree(client.doctor()).get("findings"))
                        .anySatisfy(finding -> {
                            assertThat(finding.get("cause").asText()).contains(cause);
                            assertThat(finding.get("cure").asText()).contains(cure);
                        }));
    }
}
