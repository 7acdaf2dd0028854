package org.treecast.daemon.api;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.rig.ApiRig;
import org.treecast.daemon.rig.App;

@Timeout(30)
class ApiConversationTest {
    private ApiRig rig;
    private App app;

    @BeforeEach
    void start(@TempDir Path folder) throws Problem, IOException {
        rig = new ApiRig(folder, Natives.WHERE_PRESENT);
        app = rig.connect();
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    @Test
    void aMessageSentBehindAJoinComesBack() throws IOException {
        app.write("join news\r\nSEND news 2\nhi\n");

        assertLines("OK JOIN news", "MSG news a/1 1 2", "hi");
    }

    @Test
    void aMessageSentBehindACreateDoesNotCreateTheGroupWithTheDefaults() throws IOException {
        app.write("CREATE news TREE=Mst delivery=live\nSEND news 0\n\nFINISH news\nTREE news\n");

        assertLines("OK CREATE a:1/1", "OK FINISH news", """
                OK TREE {"group":"news","id":"a:1/1","strategy":"mst","delivery":"live","latency_ms":null,\
                "created":true,"owner":"a",\
                "backups":["b"],"bottleneck":{"member":"b","kind":"uplink","bytes_per_s":9000,\
                "offered_bytes_per_s":null,"starved_members":1},"rate_age_s":2,\
                "members":[{"name":"a","parent":null,"id":"00000000000000000000000000000001",\
                "parent_id":null,"rtt_ms":null,"bytes_per_s":null,"receivers":false,"uplink":null,"starved":false},\
                {"name":"b","parent":"a","id":"00000000000000000000000000000002",\
                "parent_id":"00000000000000000000000000000001","rtt_ms":1.235,\
                "bytes_per_s":1000,"receivers":true,"uplink":{"capacity_bytes_per_s":9000,"declared":true,\
                "load_bytes_per_s":8000,"full":true},"starved":true}]}""");
    }

    @Test
    void quickAnswersWaitBehindSlowOnes() throws IOException {
        app.write("CREATE a\nLEAVE b\nFINISH c\nJOIN d\nDELETE a\nTREE a\n");

        assertLines("OK CREATE a:1/1", "OK LEAVE b", "OK FINISH c", "OK JOIN d", "OK DELETE a");
        assertLines("ERR TREE no-group no such group");
    }

    @Test
    void aRepeatedJoinGivesOneCopyAndOneLeaveEndsIt() throws IOException {
        app.write("JOIN news\nJOIN news\nSEND news 1\nx\n");
        assertLines("OK JOIN news", "OK JOIN news", "MSG news a/1 1 1", "x");

        app.write("LEAVE news\nSEND news 1\ny\nFINISH news\n");
        assertLines("OK LEAVE news", "OK FINISH news");
    }

    @Test
    void eventsSpellTheGroupAsTheJoinDid() throws IOException {
        App sender = rig.connect();
        sender.ask("CREATE news");
        app.ask("JOIN a:1/1");

        sender.write("SEND news 1\nx\nFINISH news\nSEND news 1\ny\n");
        sender.close();
        assertLines("MSG a:1/1 a/1 1 1", "x", "END a:1/1 a/1 done", "MSG a:1/1 a/2 1 1", "y", "END a:1/1 a/2 lost");

        rig.tell(network -> network.members("news").get(1).receiver.onGap("b/1", 3, 7));
        rig.connect().ask("DELETE news");
        assertLines("GAP a:1/1 b/1 3 7", "CLOSED a:1/1 no-group no such group");
    }

    @Test
    void aStreamThatFailsIsReportedOnceAndCannotBeFinished() throws IOException {
        app.send("a:1/9", "x");
        assertLines("ERR SEND no-group a:1/9 1 no such group");

        app.send("a:1/9", "y");
        assertThat(app.ask("FINISH a:1/9")).startsWith("ERR FINISH no-group");
        assertThat(rig.counter("api_messages_refused")).isOne();
    }

    @Test
    void statusShowsStandingJoins() throws IOException {
        app.write("STAY tv to=udp://127.0.0.1:9\nSTATUS\n");

        assertLines("OK STAY tv");
        assertThat(app.line()).startsWith("""
                OK STATUS {"name":"a","id":"01","version":"unknown","addresses":[],\
                "uplink":{"capacity_bytes_per_s":null,"declared":false,"load_bytes_per_s":0,"full":false},\
                "peers":[],"links":[],\
                "groups":[{"group":"tv","id":"a:1/1","strategy":"balanced","delivery":"live","latency_ms":null,\
                "owner":"a",\
                "parent":null,"children":[],"receivers":0,"senders":0,"laggards":[],"stalled":0,"missed":0,\
                "sent_messages":3,"sent_bytes":300,"received_messages":5,"received_bytes":500,\
                "bottleneck":null,"starved":false,"timing":null,\
                "standing":true,"from":[],"to":["udp://127.0.0.1:9"]}],"lans":[],"tunnels":[],"channels":[],\
                "gateway_problems":[],"waiting_senders":[],\
                "access_rules":0,"revoked":false,"forwarding_entries":1,"history_bytes":2,"counters":{""");
    }

    @Test
    void aConnectionHasABoundedNumberOfJoins() throws IOException {
        for (int first = 0; first < SessionJoins.MAX_JOINS; first += 1024) {
            StringBuilder requests = new StringBuilder();
            for (int i = first; i < first + 1024; i++) {
                requests.append("JOIN g").append(i).append('\n');
            }
            app.write(requests.toString());
            for (int i = first; i < first + 1024; i++) {
                assertThat(app.line()).isEqualTo("OK JOIN g" + i);
            }
        }

        assertThat(app.ask("JOIN another")).startsWith("ERR JOIN limit");
    }

    static Stream<Arguments> mistakes() {
        return Stream.of(
                Arguments.of("FROBNICATE me", "ERR - syntax unknown request 'FROBNICATE'"),
                Arguments.of("\u00ff\u00fe\0", "ERR - syntax unknown request '???'"),
                Arguments.of("JOIN", "ERR JOIN syntax the group is missing"),
                Arguments.of("JOIN a b c", "ERR JOIN syntax unexpected 'b'"),
                Arguments.of("JOIN <script>", "ERR JOIN syntax not a group"),
                Arguments.of("JOIN " + "n".repeat(256), "ERR JOIN syntax not a group"),
                Arguments.of("JOIN 239.1.2.3", "ERR JOIN syntax that is an IP multicast channel"),
                Arguments.of("JOIN a:1/9", "ERR JOIN no-group"),
                Arguments.of("CREATE x tree=oak", "ERR CREATE syntax unknown tree 'oak'"),
                Arguments.of("CREATE x tree=mst tree=mst", "ERR CREATE syntax tree is given twice"),
                Arguments.of("CREATE a:1/9", "ERR CREATE syntax"),
                Arguments.of("STAY x to=tcp://h:1", "ERR STAY syntax the 'to' address is malformed"),
                Arguments.of("STAY x from=udp://h:65536", "ERR STAY syntax the 'from' address is malformed"),
                Arguments.of("UNSTAY x", "ERR UNSTAY no-group"),
                Arguments.of("STATUS now", "ERR STATUS syntax"),
                Arguments.of("SEND <g> 1\nx", "ERR SEND syntax <g> 1 not a group"));
    }

    @ParameterizedTest
    @MethodSource("mistakes")
    void aMistakeIsRefusedAndTheConnectionGoesOn(String request, String error) throws IOException {
        assertThat(app.ask(request)).startsWith(error);
        assertThat(app.ask("JOIN news")).isEqualTo("OK JOIN news");
    }

    static Stream<Arguments> lostFraming() {
        return Stream.of(
                Arguments.of("SEND g ten\n", "ERR SEND syntax g 1 "),
                Arguments.of("SEND\n", "ERR SEND syntax - 1 "),
                Arguments.of("SEND g 1\nx\nSEND g 1048577\n", "ERR SEND too-large g 2 "),
                Arguments.of("SEND g 2\nabcdef\n", "ERR SEND syntax g 1 "),
                Arguments.of("x".repeat(5000), "ERR - too-large "));
    }

    @ParameterizedTest
    @MethodSource("lostFraming")
    void lostFramingClosesTheConnectionOnceEarlierRequestsAreAnswered(String request, String error) throws IOException {
        app.write("CREATE news\n" + request);

        assertThat(app.line()).startsWith("OK CREATE");
        assertThat(app.line()).startsWith(error);
        assertThat(app.line()).isNull();
    }

    private void assertLines(String... expected) throws IOException {
        for (String line : expected) {
            assertThat(app.line()).isEqualTo(line);
        }
    }
}
