package org.treecast.daemon.bridge;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.rig.ApiRig;
import org.treecast.daemon.rig.App;

@Timeout(60)
@ParameterizedClass
@EnumSource(Natives.class)
class HttpOutputTest {
    @Parameter
    Natives natives;

    private final List<Socket> players = new ArrayList<>();
    private ApiRig rig;
    private App app;
    private int port;

    @BeforeEach
    void start(@TempDir Path folder) throws Problem, IOException {
        rig = new ApiRig(folder, natives);
        app = rig.connect();
        try (ServerSocket free = new ServerSocket(0)) {
            port = free.getLocalPort();
        }
        assertThat(serve("tv", "/tv.ts")).startsWith("OK");
    }

    @AfterEach
    void stop() throws IOException {
        for (Socket player : players) {
            player.close();
        }
        rig.close();
    }

    @Test
    void eachPlayerGetsItsGroupsMessagesFromWhenItAsked() throws IOException {
        assertThat(serve("radio", "/radio")).startsWith("OK");
        InputStream early = play("/tv.ts");
        app.send("tv", "one");
        assertThat(read(early, 3)).isEqualTo("one");
        InputStream late = play("/tv.ts?token=1");
        InputStream radio = play("/radio");

        app.send("tv", "two");
        app.send("radio", "news");

        assertThat(List.of(read(early, 3), read(late, 3), read(radio, 4))).containsExactly("two", "two", "news");
    }

    @Test
    void aPlayerThatStopsReadingSkipsWholeMessagesAndHoldsNobodyUp() throws IOException {
        InputStream slow = play("/tv.ts");
        InputStream quick = play("/tv.ts");
        int size = 50_000;

        int sent = 0;
        while (rig.counter("bridge_http_skips") == 0) {
            String message = "%8d".formatted(sent++).repeat(size / 8);
            app.send("tv", message);
            assertThat(read(quick, size)).isEqualTo(message);
        }
        app.send("tv", "     end".repeat(size / 8));

        int heard = 0;
        for (String message = read(slow, size); !message.endsWith("end"); message = read(slow, size)) {
            assertThat(message).isEqualTo("%8d".formatted(heard++).repeat(size / 8));
        }
        assertThat(heard).isLessThan(sent);
    }

    @Test
    void rtpIsTakenOffATransportStreamAndOffNothingElse() throws IOException {
        InputStream player = play("/tv.ts");
        String ts = ("G" + "x".repeat(187)).repeat(2);
        String plain = "\u0080!" + "h".repeat(10);
        String withAllParts = "\u00b1!" + "h".repeat(14) + "ex\0\1four";

        for (String message : List.of(plain + ts, withAllParts + ts + "\0\0\3", ts, plain + "audio")) {
            app.send("tv", message);
        }

        String expected = ts.repeat(3) + plain + "audio";
        assertThat(read(player, expected.length())).isEqualTo(expected);
    }

    @Test
    void anythingButAGetOfAKnownPathIsAnsweredAndClosed() throws IOException {
        assertThat(whole("GET /other HTTP/1.1\r\n\r\n"))
                .startsWith("HTTP/1.1 404")
                .contains("treecast status");
        assertThat(whole("POST /tv.ts HTTP/1.1\r\n\r\n")).startsWith("HTTP/1.1 405");
        assertThat(whole("\26\3\1 no\r\n\r\n")).startsWith("HTTP/1.1 400");
        assertThat(whole("HEAD /tv.ts HTTP/1.0\r\n\r\n"))
                .startsWith("HTTP/1.1 200")
                .endsWith("\r\n\r\n");
    }

    @Test
    void aPathServesOneGroupAndItsPlayersEndWithIt() throws IOException {
        InputStream player = play("/tv.ts");
        assertThat(serve("other", "/tv.ts")).startsWith("ERR STAY conflict").contains("another path");
        assertThat(serve("tv", "/tv.ts")).startsWith("OK");

        assertThat(app.ask("UNSTAY tv")).startsWith("OK");

        assertThat(player.read()).isEqualTo(-1);
        assertThat(serve("other", "/tv.ts")).startsWith("OK");
    }

    @Test
    void aPortInUseIsRefused() throws IOException {
        try (ServerSocket taken = new ServerSocket(0)) {
            port = taken.getLocalPort();
            assertThat(serve("other", "/")).startsWith("ERR STAY conflict").contains("the port is in use");
        }
        assertThat(serve("other", "/")).startsWith("OK");
    }

    private String serve(String group, String path) throws IOException {
        return app.ask("STAY " + group + " to=http://127.0.0.1:" + port + path);
    }

    /** Returns the body. */
    private InputStream play(String path) throws IOException {
        InputStream response = ask("GET " + path + " HTTP/1.1\r\nHost: tv\r\nRange: bytes=0-\r\n\r\n");
        var head = new StringBuilder();
        while (!head.toString().endsWith("\r\n\r\n")) {
            head.append(read(response, 1));
        }
        assertThat(head).startsWith("HTTP/1.1 200 OK");
        return response;
    }

    private String whole(String request) throws IOException {
        return new String(ask(request).readAllBytes(), ISO_8859_1);
    }

    private InputStream ask(String request) throws IOException {
        Socket player = new Socket();
        players.add(player);
        player.setSoTimeout(20_000);
        player.connect(new InetSocketAddress("127.0.0.1", port));
        player.getOutputStream().write(request.getBytes(ISO_8859_1));
        return player.getInputStream();
    }

    private static String read(InputStream body, int bytes) throws IOException {
        byte[] read = body.readNBytes(bytes);
        assertThat(read).as("before the end").hasSize(bytes);
        return new String(read, ISO_8859_1);
    }
}
