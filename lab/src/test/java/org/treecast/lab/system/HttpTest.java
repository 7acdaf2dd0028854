package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

class HttpTest extends SystemTest {
    @BeforeEach
    void start() throws Problem {
        cluster.with("http=0", "http-host=ops.example.org,web_1,rooted.example.")
                .start("a");
    }

    @ParameterizedTest
    @CsvSource({
        "GET /healthz, localhost:1, 200",
        "GET /, 127.0.0.1, 200",
        "GET /d3.js, '[::1]:80', 200",
        "HEAD /metrics, OPS.example.org, 200",
        "GET /metrics, web_1:7418, 200",
        "GET /metrics, rooted.example., 200",
        "GET /healthz, balancer.example, 200",
        "GET /healthz/../api/status, evil.example, 403",
        "GET /api/status?/healthz, evil.example, 403",
        "OPTIONS /api/status, evil.example, 403",
        "GET /, evil.example, 403",
        "POST /healthz, localhost, 405",
        "GET /api/status, evil.example, 403",
        "GET /api/status, localhost.evil.example, 403",
        "GET /api/status, '', 403",
        "POST /api/status, localhost, 405",
        "GET /../pom.xml, localhost, 404",
        "GET /api/tree?group=none, localhost, 404",
        "GET /api/tree?group=%zz, localhost, 400",
        "GET /api/tree, localhost, 400",
        "GET /readyz, balancer.example, 200",
        "GET /api/groups, localhost, 200",
        "GET /api/groups, evil.example, 403",
        "GET /api/events, localhost, 200",
        "GET /api/events, evil.example, 403",
        "GET /api/events?after=-1, localhost, 400",
        "GET /api/events?after=%zz, localhost, 400"
    })
    void itAnswersOnlyReadsUnderItsOwnNames(String request, String host, int status) throws IOException {
        assertThat(ask(request, host))
                .startsWith("HTTP/1.1 " + status)
                .contains("content-security-policy: default-src 'none'");
    }

    @ParameterizedTest
    @CsvSource({
        "GET /healthz, 200", "GET /healthz?from=balancer, 200", "HEAD /healthz, 200", "OPTIONS /healthz, 200",
        "OPTIONS /, 200", "OPTIONS *, 200", "GET /, 403", "GET /metrics, 403"
    })
    void onlyAHealthCheckNeedsNoHostHeader(String request, int status) throws IOException {
        assertThat(send(request + " HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 " + status);
    }

    @Test
    void labelsAreBoundedWhileTotalsCountEverything() throws IOException {
        Treecast app = cluster.connect("a");
        for (int i = 0; i < 100; i++) {
            app.join("g" + i);
        }

        String metrics = ask("GET /metrics", "localhost");

        assertThat(metrics)
                .contains(
                        "\ntreecast_groups 100.0\n",
                        "\ntreecast_internal_errors_total 0.0\n",
                        "treecast_group_receivers{group=\"g0\"} 1.0");
        assertThat(metrics.lines().filter(line -> line.startsWith("treecast_group_receivers{")))
                .hasSize(64);
    }

    @Test
    void ofManyGroupsTheBusiestHaveTheirTrafficShown() throws IOException {
        Treecast app = cluster.connect("a");
        for (int i = 0; i < 100; i++) {
            app.join("g" + i);
        }
        app.send("g99", new byte[1000]);
        app.finish("g99");

        String metrics = ask("GET /metrics", "localhost");

        assertThat(metrics)
                .contains(
                        "treecast_group_sent_bytes_total{group=\"g99\"} 1000.0", "\ntreecast_sent_bytes_total 1000.0");
        assertThat(metrics.lines().filter(line -> line.startsWith("treecast_group_sent_bytes_total{")))
                .hasSize(64);
    }

    @Test
    void aDaemonWithAPeerIsReadyOnlyWhileItHasALink() throws Exception {
        cluster.with("http=0").start("b");
        URL ready = URI.create("http://127.0.0.1:" + cluster.daemon("b").httpPort() + "/readyz")
                .toURL();
        Callable<Integer> status = () -> ((HttpURLConnection) ready.openConnection()).getResponseCode();
        assertThat(status.call()).isEqualTo(200);

        cluster.stop("a");

        Cluster.eventually().until(status, code -> code == 503);
    }

    @Test
    void oversizedRequestsAndIdleConnectionsDoNotShutOthersOut() throws IOException {
        List<Socket> idle = new ArrayList<>();
        for (int i = 0; i < 80; i++) {
            idle.add(connect());
        }

        assertThat(ask("GET /" + "x".repeat(5000), "localhost")).contains(" 400 ");
        assertThat(ask("GET /healthz", "localhost")).endsWith("ok\n");
        assertThat(idle.get(0).getInputStream().read()).isEqualTo(-1);
        for (Socket socket : idle) {
            socket.close();
        }
    }

    @Test
    void aPortInUseIsNamed() {
        assertThatThrownBy(() ->
                        cluster.with("http=" + cluster.daemon("a").httpPort()).start("b"))
                .hasMessageContainingAll("already in use", "--http");
    }

    private Socket connect() throws IOException {
        return new Socket(InetAddress.getLoopbackAddress(), cluster.daemon("a").httpPort());
    }

    private String ask(String request, String host) throws IOException {
        return send(request + " HTTP/1.1\r\nHost: " + host + "\r\n\r\n");
    }

    private String send(String request) throws IOException {
        try (Socket socket = connect()) {
            socket.getOutputStream().write(request.getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }
}
