package org.treecast.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class TreecastTest {
    private static final String REFUSAL = "ERR SEND no-group g 1: g was deleted";

    @TempDir
    Path folder;

    private Future<Void> script;

    @Test
    void speaksEveryRequest() throws Exception {
        try (var treecast = connect(daemon -> daemon.hears("CREATE g tree=mst")
                .says("OK CREATE a:1/5")
                .hears("JOIN g")
                .says("OK JOIN g")
                .hears("JOIN tv latency=PT0.2S")
                .says("OK JOIN tv")
                .hears("TREE g")
                .says("OK TREE {\"a\": 1}")
                .hears("STAY g to=udp://h:1")
                .says("OK STAY g")
                .hears("UNSTAY g")
                .says("OK UNSTAY g")
                .hears("LEAVE g")
                .says("OK LEAVE g")
                .hears("DELETE g")
                .says("ERR DELETE denied not yours")
                .hears("STATUS")
                .says("OK STATUS " + "x".repeat(500_000)))) {
            assertThat(treecast.daemonName()).isEqualTo("a");
            assertThat(treecast.create("g", "tree=mst")).isEqualTo("a:1/5");
            treecast.join("g");
            treecast.joinTimed("tv", Duration.ofMillis(200));
            assertThat(treecast.tree("g")).isEqualTo("{\"a\": 1}");
            treecast.stay("g", "to=udp://h:1");
            treecast.unstay("g");
            treecast.leave("g");
            assertRefused(() -> treecast.delete("g"), "denied", "not yours");
            assertThat(treecast.status()).hasSize(500_000);
        }
        script.get();
    }

    @Test
    void aSingleMessageGoesOutAtOnce() throws Exception {
        try (var treecast = connect(daemon -> daemon.hears("SEND g 2").hears("el"))) {
            ByteBuffer part = ByteBuffer.wrap(bytes("hello"), 1, 2);

            treecast.send("g", part);

            script.get();
            assertThat(part.remaining()).isEqualTo(2);
        }
    }

    @Test
    void closingWritesWhatWasEnqueued() throws Exception {
        try (var treecast = connect(
                daemon -> daemon.hears("SEND g 0").hears("").hears("SEND h 1").hears("x"))) {
            treecast.enqueue("g", new byte[0]);
            treecast.enqueue("h", bytes("x"));
        }
        script.get();
    }

    @Test
    void oneThreadMaySendMuchAndOnlyThenReceive() throws Exception {
        try (var treecast = connect(ScriptedDaemon::echoes)) {
            String largest = "x".repeat(Treecast.MAX_MESSAGE_BYTES);
            for (int i = 0; i < 16; i++) {
                treecast.send("g", bytes(largest));
            }
            assertThat(treecast.status()).isEqualTo("{}");

            for (int i = 1; i <= 16; i++) {
                assertThat(treecast.receive()).isEqualTo(new Event.Message("g", "a/1", i, bytes(largest)));
            }
            assertThat(treecast.receive(Duration.ZERO)).isEmpty();
        }
    }

    @Test
    void neverReceivingFailsRatherThanHangs() throws Exception {
        try (var treecast = connect(new Inbox(1 << 20, Duration.ofMillis(50)), ScriptedDaemon::echoes)) {
            assertThatIOException()
                    .isThrownBy(() -> {
                        for (int i = 0; i < 1000; i++) {
                            treecast.send("g", bytes("x".repeat(100_000)));
                        }
                    })
                    .withMessageContaining("piled up unreceived");
        }
    }

    @Test
    void oneThreadReceivesWhileOthersSendAndAsk() throws Exception {
        int count = 20_000;
        try (var treecast = connect(new Inbox(1 << 20, Duration.ofMinutes(1)), ScriptedDaemon::echoes)) {
            Future<?> sending = inThread(() -> {
                for (int i = 1; i <= count; i++) {
                    treecast.enqueue("g", bytes(i + " ".repeat(i % 500)));
                }
                treecast.flush();
                return null;
            });
            Future<?> asking = inThread(() -> {
                for (int i = 0; i < 200; i++) {
                    assertThat(treecast.status()).isEqualTo("{}");
                }
                return null;
            });

            for (int i = 1; i <= count; i++) {
                assertThat(((Event.Message) treecast.receive()).text()).isEqualTo(i + " ".repeat(i % 500));
            }
            sending.get();
            asking.get();
        }
    }

    @Test
    void aRefusedMessageIsThrownByFinish() throws Exception {
        try (var treecast =
                connect(daemon -> daemon.hears("FINISH g").says(REFUSAL).says("OK FINISH g"))) {
            assertRefused(() -> treecast.finish("g"), "no-group", "g 1: g was deleted");
        }
    }

    @Test
    void aRefusedMessageIsThrownOnceByTheNextSendToItsGroup() throws Exception {
        try (var treecast = connect(daemon -> daemon.says(REFUSAL).echoes())) {
            treecast.status();

            assertRefused(() -> treecast.send("g", bytes("x")), "no-group", "g 1: g was deleted");
            treecast.send("g", bytes("y"));

            assertThat(treecast.receive()).isEqualTo(new Event.Message("g", "a/1", 1, bytes("y")));
        }
    }

    @Test
    void aRefusedMessageWakesAReceiver() throws Exception {
        try (var treecast = connect(daemon -> daemon.says(REFUSAL).echoes())) {
            assertRefused(treecast::receive, "no-group", "g 1: g was deleted");
        }
    }

    @Test
    void aRefusedMessageIsThrownByCloseAtTheLatest() throws Exception {
        var treecast = connect(daemon -> daemon.says(REFUSAL).echoes());
        treecast.status();

        assertRefused(treecast::close, "no-group", "g 1: g was deleted");
        treecast.close();
    }

    @Test
    void closingWakesBlockedThreads() throws Exception {
        var treecast = connect(ScriptedDaemon::echoes);
        Future<?> receiving = inThread(treecast::receive);

        treecast.close();

        assertThatThrownBy(receiving::get).hasMessageContaining("has been closed");
    }

    @Test
    void anInterruptedReceiverLeavesTheConnectionUsable() throws Exception {
        try (var treecast = connect(ScriptedDaemon::echoes)) {
            Thread.currentThread().interrupt();

            assertThatExceptionOfType(InterruptedIOException.class).isThrownBy(treecast::receive);

            assertThat(Thread.interrupted()).isTrue();
            assertThat(treecast.status()).isEqualTo("{}");
        }
    }

    @Test
    void whatWouldBreakTheFramingIsNeverWritten() throws Exception {
        try (var treecast = connect(ScriptedDaemon::echoes)) {
            assertThatIllegalArgumentException().isThrownBy(() -> treecast.join("g\nDELETE g"));
            assertThatIllegalArgumentException().isThrownBy(() -> treecast.send("", new byte[1]));
            assertThatIllegalArgumentException().isThrownBy(() -> treecast.send("g", new byte[(1 << 20) + 1]));

            assertThat(treecast.status()).isEqualTo("{}");
        }
    }

    @Test
    void saysWhyItCannotConnect() throws IOException {
        Path socket = folder.resolve("s");
        assertThatIOException().isThrownBy(() -> Treecast.connect(socket)).withMessageContaining("no daemon at");

        ScriptedDaemon.start(socket, daemon -> daemon.says("HELLO 2 a"));
        assertThatIOException().isThrownBy(() -> Treecast.connect(socket)).withMessageContaining("version 2");
    }

    private Treecast connect(ScriptedDaemon.DaemonScript rest) throws IOException {
        return connect(new Inbox(), rest);
    }

    private Treecast connect(Inbox inbox, ScriptedDaemon.DaemonScript rest) throws IOException {
        Path socket = folder.resolve("s");
        script = ScriptedDaemon.start(socket, daemon -> rest.play(daemon.says("HELLO 1 a")));
        return Treecast.connect(socket, inbox);
    }

    private static void assertRefused(ThrowingCallable call, String code, String text) {
        assertThatExceptionOfType(TreecastException.class)
                .isThrownBy(call)
                .withMessage(text)
                .matches(refusal -> refusal.code().equals(code));
    }

    private static Future<?> inThread(Callable<?> work) {
        var task = new FutureTask<>(work);
        new Thread(task).start();
        return task;
    }

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }
}
