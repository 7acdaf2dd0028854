package org.treecast.daemon.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.Delivery;
import org.treecast.config.Problem;
import org.treecast.config.TreeKind;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.rig.ApiRig;
import org.treecast.daemon.rig.App;
import org.treecast.daemon.rig.FakeMulticast;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Refusal;

@Timeout(30)
class StandingGroupsTest {
    @TempDir
    Path folder;

    private ApiRig rig;
    private App app;

    @BeforeEach
    void start() throws Problem, IOException {
        rig = new ApiRig(folder, Natives.WHERE_PRESENT);
        app = rig.connect();
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    @Test
    void aRequestIsOnTheDiskBeforeItIsAnswered() throws IOException {
        app.ask("CREATE news tree=mst");
        app.ask("CREATE news");
        app.ask("STAY a:1/1");
        app.ask("STAY tv to=udp://127.0.0.1:9");

        assertThat(folder.resolve("groups.json")).hasContent("""
                {"version":1,"entries":[
                {"group":"news","id":"a:1/1","tree":"mst","delivery":"reliable","created":true,"hold":"create"},
                {"group":"news","id":"a:1/1","tree":"mst","delivery":"reliable","created":true,"hold":"join"},
                {"group":"tv","id":"a:1/2","tree":"balanced","delivery":"live","created":false,"hold":"to",\
                "url":"udp://127.0.0.1:9"}
                ]}""");
        assertThat(app.ask("CREATE news tree=balanced")).startsWith("ERR CREATE conflict");
    }

    @Test
    void aRestartBringsBackAllButWhatWasDeletedMeanwhile() throws Exception {
        app.ask("CREATE news tree=mst delivery=live");
        app.ask("STAY chat");
        app.ask("STAY gone");

        restart(network -> network.deleted.add("a:1/3"));

        assertThat(rig.<GroupInfo>look(network -> network.group("news")))
                .isEqualTo(new GroupInfo("news", "a:1/1", TreeKind.MST, Delivery.LIVE, true, Duration.ZERO));
        assertThat(members("chat")).isOne();
        rig.await(network -> stored().equals(List.of("news", "chat")));
    }

    @Test
    void aLatencyIsStoredEvenByARepeatedJoinAndComesBack() throws Exception {
        app.ask("CREATE news latency=270ms");
        app.ask("STAY tv");

        assertThat(app.ask("STAY tv latency=1s")).isEqualTo("OK STAY tv");

        assertThat(entries()).map(entry -> entry.group().latency().toMillis()).containsExactly(270L, 1000L);
        assertThat(members("tv")).isOne();
        restart(network -> {});
        assertThat(app.ask("STATUS")).contains("\"latency_ms\":270", "\"latency_ms\":1000");
    }

    @Test
    void aLatencyThatIsWrongOrNewToAJoinedConnectionIsRefused() throws IOException {
        app.ask("JOIN tv latency=1s");

        assertThat(app.ask("JOIN tv latency=1000ms")).isEqualTo("OK JOIN tv");
        assertThat(app.ask("JOIN tv latency=2s")).startsWith("ERR JOIN conflict");
        assertThat(app.ask("STAY tv latency=200")).startsWith("ERR STAY syntax");
        assertThat(app.ask("CREATE tv latency=1s latency=1s")).contains("given twice");
    }

    @Test
    void leavingByIdKeepsWhatWasCreatedAndDeletingDoesNot() throws IOException {
        app.ask("CREATE news");
        app.ask("STAY news");

        assertThat(app.ask("UNSTAY a:1/1")).isEqualTo("OK UNSTAY a:1/1");
        assertThat(stored()).containsExactly("news");
        assertThat(members("news")).isOne();

        assertThat(app.ask("DELETE news")).isEqualTo("OK DELETE news");
        assertThat(stored()).isEmpty();
    }

    @Test
    void aMergeIsStoredAndTheOldIdStillServes() throws IOException {
        app.ask("STAY news");
        GroupInfo merged = new GroupInfo("news", "b:1/7", TreeKind.MST, Delivery.LIVE, true, Duration.ZERO);

        rig.tell(network -> network.members("news").get(0).listener.onChanged(merged));

        rig.await(network -> entries().equals(List.of(new StoredMembership(merged, MembershipPurpose.JOIN))));
        assertThat(app.ask("UNSTAY a:1/1")).startsWith("OK");
    }

    @Test
    void aJoinThatFellBehindComesBack() throws IOException {
        app.ask("STAY news");

        rig.tell(network -> network.members("news").get(0).end(new Refusal(Refusal.Code.LIMIT, "too slow")));

        rig.await(network -> network.members("news").size() == 1);
        assertThat(stored()).containsExactly("news");
    }

    @Test
    void whatCannotBeStoredIsRefusedAndUndone() throws IOException {
        app.ask("STAY old");
        Path obstacle = Files.createDirectories(folder.resolve("groups.json.new/obstacle"));

        assertThat(app.ask("CREATE news")).startsWith("ERR CREATE limit cannot write " + folder);
        assertThat(app.ask("UNSTAY old")).startsWith("ERR UNSTAY limit cannot write " + folder);
        assertThat(stored()).containsExactly("old");
        assertThat(List.of(members("old"), members("news"))).containsExactly(1, 0);

        Files.move(obstacle.getParent(), folder.resolve("aside"));
        assertThat(app.ask("STAY new")).isEqualTo("OK STAY new");
        assertThat(stored()).containsExactly("old", "new");
    }

    @Test
    void connectionsThatAskAtOnceMakeOneHold() throws IOException {
        App other = rig.connect();
        rig.tell(network -> network.freeze(true));
        app.write("STAY news\n");
        other.write("STAY news\n");
        rig.connect().ask("STATUS");

        rig.tell(network -> network.freeze(false));

        assertThat(List.of(app.line(), other.line())).containsOnly("OK STAY news");
        assertThat(stored()).containsExactly("news");
    }

    @Test
    void tenThousandPipelinedCreatesAreAllStored() throws IOException {
        StringBuilder requests = new StringBuilder();
        for (int i = 0; i < 10_000; i++) {
            requests.append("CREATE g").append(i).append('\n');
        }
        app.write(requests.toString());

        for (int i = 0; i < 10_000; i++) {
            assertThat(app.line()).isEqualTo("OK CREATE a:1/" + (i + 1));
        }
        assertThat(stored()).hasSize(10_000);
    }

    @Test
    void aBridgeWhosePortIsBusyAtRestartOpensOnceItIsFree() throws Exception {
        InetSocketAddress address;
        try (DatagramSocket free = new DatagramSocket(new InetSocketAddress("127.0.0.1", 0))) {
            address = (InetSocketAddress) free.getLocalSocketAddress();
        }
        app.ask("STAY tv from=udp://127.0.0.1:" + address.getPort());
        rig.close();

        try (DatagramSocket squatter = new DatagramSocket(address)) {
            start();
            assertThat(app.ask("STAY tv2 from=udp://127.0.0.1:" + squatter.getLocalPort()))
                    .startsWith("ERR");
            assertThat(members("tv")).isOne();
        }

        try (DatagramSocket program = new DatagramSocket()) {
            await().until(() -> {
                program.send(new DatagramPacket(new byte[1], 1, address));
                return rig.look(FakeMulticast::messagesSent) > 0;
            });
        }
    }

    private void restart(Consumer<FakeMulticast> meanwhile) throws IOException, Problem {
        rig.close();
        rig = new ApiRig(folder, Natives.WHERE_PRESENT, meanwhile);
        app = rig.connect();
    }

    private int members(String group) {
        return rig.look(network -> network.members(group).size());
    }

    private List<String> stored() {
        return entries().stream().map(membership -> membership.group().name()).toList();
    }

    private List<StoredMembership> entries() {
        try {
            return StoredMembership.fileIn(folder).read();
        } catch (Problem damaged) {
            throw new AssertionError(damaged);
        }
    }
}
