package org.treecast.daemon.api;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.awaitility.Awaitility;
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
import org.treecast.daemon.rig.FakeMulticast;

/** Back-pressure and the ends of connections, in which epoll and NIO differ most. */
@Timeout(30)
@ParameterizedClass
@EnumSource(Natives.class)
class FlowTest {
    private static final int FLOOD_MESSAGES = 200;

    @Parameter
    Natives natives;

    private ApiRig rig;

    @BeforeEach
    void start(@TempDir Path folder) throws Problem {
        rig = new ApiRig(folder, natives);
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    @Test
    void aReceiverThatStopsReadingStopsTheSenderAndLosesNothing() throws IOException {
        App receiver = rig.member("news");
        CompletableFuture<Void> flood = floodUntilHeldBack(rig.connect());

        assertThat(rig.look(FakeMulticast::messagesSent)).isLessThan(FLOOD_MESSAGES);
        for (int i = 0; i < FLOOD_MESSAGES; i++) {
            assertThat(receiver.message()).isEqualTo(payload(i));
        }
        flood.join();
    }

    @Test
    void aReceiverThatReadsFarLessThanTheSocketHoldsIsSeenToRead() throws IOException {
        App receiver = rig.member("news");
        floodUntilHeldBack(rig.connect());
        int[] signs = {-1};
        Awaitility.await()
                .pollInterval(Duration.ofMillis(450))
                .until(() -> signs[0]
                        == (signs[0] =
                                rig.look(network -> network.members("news").get(0).signsOfReading)));

        receiver.message();

        rig.await(network -> network.members("news").get(0).signsOfReading > signs[0]);
    }

    @Test
    void aQuietGroupGetsItsTurnBesideAFloodedOne() throws IOException {
        App receiver = rig.member("news");
        assertThat(receiver.ask("JOIN chat")).isEqualTo("OK JOIN chat");
        floodUntilHeldBack(rig.connect());
        rig.connect().send("chat", "hello");
        rig.await(network -> network.members("chat").get(0).isBehind());
        long sentSoFar = rig.look(FakeMulticast::messagesSent);

        int before = 0;
        while (!receiver.message().equals("hello")) {
            before++;
        }

        assertThat(before).isLessThan((int) sentSoFar + 32);
    }

    @Test
    void aReceiverThatIsBehindCanStillLeave() throws IOException {
        App receiver = rig.member("news");
        floodUntilHeldBack(rig.connect());

        receiver.write("LEAVE news\n");

        rig.await(network -> network.messagesSent() == FLOOD_MESSAGES);
    }

    @Test
    void aDeadReceiverHoldsNobodyBackEvenWhileItsOwnMessagesWait() throws IOException {
        App receiver = rig.member("news");
        floodUntilHeldBack(rig.connect());

        receiver.send("news", "last words");
        receiver.close();

        rig.await(network -> network.messagesSent() == FLOOD_MESSAGES + 1);
        rig.await(network -> network.members("news").isEmpty());
    }

    @Test
    void whatWasSentBeforeClosingIsDeliveredThoughReadsHadStoppedAndWritesFail() throws IOException {
        App receiver = rig.member("news");
        rig.tell(network -> network.freeze(true));
        try (App sender = new App(rig.socket)) {
            for (int i = 0; i < 50; i++) {
                sender.write("SEND news 2\n%02d\nSTATUS\n".formatted(i));
            }
            sender.write("SEND news 9\ncut");
        }
        rig.connect().ask("STATUS");

        rig.tell(network -> network.freeze(false));

        for (int i = 0; i < 50; i++) {
            assertThat(receiver.message()).isEqualTo("%02d".formatted(i));
        }
        assertThat(receiver.line()).isEqualTo("END news a/1 lost");
        assertThat(rig.counter("api_requests_cut_short")).isOne();
    }

    @Test
    void aHalfClosedConnectionGetsItsReplies() throws IOException {
        App app = rig.connect();
        app.write("SEND news 1\nx\nFINISH news\nCREATE other\n");
        app.halfClose();

        assertThat(app.line()).isEqualTo("OK FINISH news");
        assertThat(app.line()).startsWith("OK CREATE");
        assertThat(app.line()).isNull();
    }

    @Test
    void theLargestMessageArrivesWhole() throws IOException {
        App app = rig.member("news");
        String largest = "0123456789abcde\n".repeat(1 << 16);

        app.send("news", largest);

        assertThat(app.message()).isEqualTo(largest);
    }

    @Test
    void requestsWaitWhileTheirRepliesAreNotRead() throws IOException {
        App app = rig.connect();
        String request = "LEAVE " + "n".repeat(255) + "\n";
        CompletableFuture<Void> writing = CompletableFuture.runAsync(
                () -> app.write(request.repeat(12_000) + "SEND news 0\n\n"), work -> new Thread(work).start());
        for (int i = 0; i < 100; i++) {
            rig.connect().ask("STATUS");
        }
        assertThat(rig.look(FakeMulticast::messagesSent)).isZero();

        for (int i = 0; i < 12_000; i++) {
            assertThat(app.line()).startsWith("OK LEAVE");
        }
        writing.join();
        rig.await(network -> network.messagesSent() == 1);
    }

    private CompletableFuture<Void> floodUntilHeldBack(App sender) {
        Runnable flood = () -> {
            for (int i = 0; i < FLOOD_MESSAGES; i++) {
                sender.send("news", payload(i));
            }
        };
        CompletableFuture<Void> flooding = CompletableFuture.runAsync(flood, work -> new Thread(work).start());
        rig.await(network -> network.members("news").get(0).isBehind());
        return flooding;
    }

    private static String payload(int index) {
        return "%5d".formatted(index).repeat(10_000);
    }
}
