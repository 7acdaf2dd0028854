package org.treecast.daemon.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Commands against a scripted daemon. In a script, {@code >} marks what it must hear, and it says the rest. */
@Timeout(60)
class CliConversationTest {
    private static final String JOINED = "> JOIN g confirm=yes\nOK JOIN g\n";

    @TempDir
    Path folder;

    private String terminals = "";

    @Test
    void sendWaitsForOtherDaemonsWithReceivers() throws Exception {
        CommandResult outcome = converse("send --wait 1 g --lines", "one\r\ntwo", """
                > AWAIT g
                OK AWAIT g
                > TREE g
                ERR TREE no-group not yet
                > TREE g
                OK TREE {"group": "g", "members": [{"name": "a", "id": "1", "receivers": true}, {"name": "b"}]}
                > STATUS
                OK STATUS {"id": "1"}
                > TREE g
                OK TREE {"group": "g", "members": [{"name": "b", "id": "2", "receivers": true}]}
                > SEND g 3
                > one
                > SEND g 3
                > two
                > RECEIPTS g receivers=yes
                OK RECEIPTS {"messages": 2, "members": [{"name": "b", "id": "2", "outcome": "received"}]}
                """);

        assertThat(outcome).isEqualTo(new CommandResult(0, "", ""));
    }

    @Test
    void aLatencyIsPassedOnAndShown() throws Exception {
        CommandResult created = converse("create g --latency 0.2s", "", "> CREATE g latency=200ms\nOK CREATE a:1/5\n");
        Files.delete(folder.resolve("s"));
        CommandResult joined = converse(
                "join g --to udp://127.0.0.1:9 --latency 1s",
                "",
                "> STAY g latency=1000ms to=udp://127.0.0.1:9\nOK STAY g\n");

        assertThat(List.of(created.exitCode(), joined.exitCode())).containsOnly(0);
        assertThat(Units.delivery(Json.parse("{\"delivery\": \"live\", \"latency_ms\": 200}")))
                .isEqualTo("live (200 ms)");
    }

    @Test
    void sendFailsWhenADaemonOfTheFirstReleaseLeftAMemberBehind() throws Exception {
        CommandResult outcome = converse("send g", "x", """
                > SEND g 1
                > x
                > RECEIPTS g receivers=no
                ERR - syntax unknown request
                > FINISH g
                ERR FINISH incomplete b was left behind
                """);

        assertThat(outcome).isEqualTo(new CommandResult(1, "", "treecast: b was left behind\n"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            MSG g b/1 1 1;x;MSG g b/1 2 1;y;END g b/1 done                  | 0 | xy | ''
            MSG g b/1 1 1;x;END g c/1 lost;MSG g b/1 2 1;y;END g b/1 done   | 0 | xy | ''
            MSG g b/1 1 1;x;MSG g c/1 1 1;y;END g b/1 done                  | 0 | x  | c/1 sends too
            MSG g b/1 2 1;y;END g b/1 done                                  | 1 | y  | began before
            END g b/1 done                                                  | 1 | '' | began before
            MSG g b/1 1 1;x;GAP g b/1 2 4;END g b/1 done                    | 1 | x  | missed messages 2 to 4 from b/1
            MSG g b/1 1 1;x;END g b/1 lost                                  | 1 | x  | vanished
            MSG g b/1 1 1;x;CLOSED g no-group g was deleted                 | 1 | x  | g was deleted
            MSG g b/1 1 1;x                                                 | 1 | x  | closed the connection
            """)
    void recvOnceSucceedsOnlyWithAWholeStream(String events, int exitCode, String out, String err) throws Exception {
        CommandResult outcome = converse("recv g --once", "", JOINED + events.replace(';', '\n'));

        assertThat(outcome.exitCode()).isEqualTo(exitCode);
        assertThat(outcome.out()).isEqualTo(out);
        assertThat(outcome.err()).contains(err).matches(text -> text.isEmpty() == err.isEmpty());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''    | false | received    | 0 | to b
            ''    | false | quit        | 1 | before the end on b
            ''    | false | late        | 1 | before the end on b
            ''    | false | stalled     | 1 | not reading on b
            '"b"' | false | left-behind | 1 | left behind: b
            ''    | false |             | 1 | before the end on b
            ''    | true  |             | 0 | to b
            """)
    void sendSucceedsOnlyIfTheReceiversThatItWaitedForTookItAll(
            String leftBehind, boolean unnamed, String outcome, int exitCode, String said) throws Exception {
        terminals = "2";
        String member = outcome == null ? "" : "{'name': 'b', 'id': '2', 'outcome': '%s'}".formatted(outcome);

        CommandResult ended =
                converse("send g --wait 1", "x", """
                > AWAIT g
                OK AWAIT g
                > TREE g
                OK TREE {"members": [{"name": "b", "id": "2", "receivers": true}]}
                > SEND g 1
                > x
                > RECEIPTS g receivers=yes
                OK RECEIPTS {"messages": 1, "left_behind": [%s], "unnamed": %s, "members": [%s]}
                """.formatted(leftBehind, unnamed, member.replace('\'', '"')));

        assertThat(ended.exitCode()).isEqualTo(exitCode);
        assertThat(ended.err()).contains(said);
    }

    @Test
    void recvConfirmsAStreamOnceItIsWrittenAndRefusesTheOneThatItIgnores() throws Exception {
        CommandResult outcome = converse("recv g --once", "", JOINED + """
                MSG g b/1 1 1
                x
                MSG g c/1 1 1
                y
                > CONFIRM g c/1 no
                END g b/1 done
                > CONFIRM g b/1 yes
                """);

        assertThat(outcome.out()).isEqualTo("x");
    }

    @Test
    void recvGivesTheRefusalOfADaemonThatCannotWaitForAGroup() throws Exception {
        CommandResult outcome = converse("recv g", "", """
                > JOIN g confirm=yes
                ERR JOIN syntax unexpected 'confirm=yes'
                > JOIN g
                ERR JOIN denied there is no group g, and the rules say no
                > JOIN g confirm=yes wait=yes
                ERR JOIN syntax unexpected 'confirm=yes'
                """);

        assertThat(outcome.err()).endsWith("there is no group g, and the rules say no\n");
    }

    @Test
    void recvWorksWithADaemonOfTheFirstRelease() throws Exception {
        CommandResult outcome = converse("recv g --once", "", """
                > JOIN g confirm=yes
                ERR JOIN syntax unexpected 'confirm=yes'
                > JOIN g
                OK JOIN g
                MSG g b/1 1 1
                x
                END g b/1 done
                """);

        assertThat(outcome).isEqualTo(new CommandResult(0, "x", ""));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            recv g         | MSG g b/1 1 1;x;MSG g c/1 1 1;y                | true
            recv g         | MSG g b/1 1 1;x;END g b/1 done;MSG g c/1 1 1;y | false
            recv g --lines | MSG g b/1 1 1;x;MSG g c/1 1 1;y                | false
            """)
    void recvWarnsWhenItMixesTheBytesOfTwoSenders(String command, String events, boolean warns) throws Exception {
        CommandResult outcome = converse(command, "", JOINED + events.replace(';', '\n'));

        assertThat(outcome.out()).contains("x", "y");
        assertThat(outcome.err().contains("b/1 and c/1 send at once")).isEqualTo(warns);
    }

    @Test
    void recvShowsATerminalTextAndNoBinaryData() throws Exception {
        terminals = "1";

        CommandResult outcome = converse("recv g", "", JOINED + "MSG g b/1 1 6\n\033[1mhi\nMSG g b/1 2 2\n\0\1");

        assertThat(outcome.exitCode()).isOne();
        assertThat(outcome.out()).isEqualTo("\033[1mhi");
        assertThat(outcome.err()).contains("binary data", "> FILE");
    }

    @Test
    void aFileInPlaceOfTheGroupIsExplained() throws Exception {
        CommandResult outcome = CommandResult.of("", "0", List.of("send", "pom.xml"));
        CommandResult path = CommandResult.of("", "", List.of("send", "./pom.xml"));

        assertThat(List.of(outcome, path)).allSatisfy(each -> {
            assertThat(each.exitCode()).isEqualTo(2);
            assertThat(each.err()).contains("is a file", "treecast send GROUP ");
        });
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            camera-1 | ''
            camra-1  | if you meant 'camera-1'
            printer  | check the spelling
            """)
    void revokeSaysWhenItHasNeverSeenTheName(String name, String said) throws Exception {
        CommandResult outcome = converse("revoke x:1:y", "", """
                > REVOKE x:1:y
                OK REVOKE %s
                > HOSTS
                OK HOSTS {"names": ["a", "camera-1"]}
                """.formatted(name));

        assertThat(outcome.exitCode()).isZero();
        assertThat(outcome.err()).contains(said).matches(text -> text.isEmpty() == said.isEmpty());
    }

    @Test
    void aTerminalIsToldHowMuchArrived() throws Exception {
        terminals = "2";

        CommandResult outcome = converse("recv g --once --lines", "", JOINED + "MSG g b/1 1 2\nhi\nEND g b/1 done");

        assertThat(outcome.out()).isEqualTo("hi\n");
        assertThat(outcome.err()).contains("received 3 B").endsWith("\n");
    }

    @Test
    void treeDrawsMembersUnderTheirParents() throws Exception {
        CommandResult outcome = converse("tree g", "", """
                > TREE g
                OK TREE {"group": "g", "id": "a:1/5", "strategy": "mst", "delivery": "live", "owner": "a", \
                "backups": ["b"], "members": [{"name": "c", "parent": "b", "rtt_ms": 2.04, "receivers": true}, \
                {"name": "a", "parent": null}, {"name": "b", "parent": "a", "rtt_ms": 10.5, "receivers": true}, \
                {"name": "d", "parent": "a", "rtt_ms": null}, {"name": "e", "parent": "e"}]}
                """);

        assertThat(outcome.out()).isEqualTo("""
                g (a:1/5): mst, live, 5 members

                MEMBER   RTT      TO OWNER  ROLE
                a                           owner
                ├─ b     10.5 ms  10.5 ms   backup, receiver
                │  └─ c  2.0 ms   12.5 ms   receiver
                └─ d     -        -
                ?  e     -        -
                """);
    }

    @Test
    void treeShowsRatesUplinksAndTheBottleneckAndSaysWhenRatesAreOld() throws Exception {
        CommandResult outcome = converse("tree g", "", """
                > TREE g
                OK TREE {"group": "g", "id": "a:1/5", "strategy": "mst", "delivery": "live", "owner": "a", \
                "bottleneck": {"member": "a", "kind": "uplink", "bytes_per_s": 250000, "starved_members": 1}, \
                "rate_age_s": 20, "members": [{"name": "a", "uplink": {"capacity_bytes_per_s": 250000, \
                "declared": true, "load_bytes_per_s": 240000, "full": true}}, \
                {"name": "b", "parent": "a", "bytes_per_s": 200000, "uplink": {"load_bytes_per_s": 0}}, \
                {"name": "c", "parent": "a", "bytes_per_s": 30000, "uplink": null, "starved": true}]}
                """);

        assertThat(outcome.out()).isEqualTo("""
                g (a:1/5): mst, live, 3 members

                MEMBER  RTT  TO OWNER  ROLE     RATE        UPLINK
                a                      owner                1.9 Mbit/s of 2.0 Mbit/s declared, full
                ├─ b    -    -                  1.6 Mbit/s  0 kbit/s, never full
                └─ c    -    -         starved  240 kbit/s  -

                Held back by the uplink of a (2.0 Mbit/s); 1 member starved. \
                'treecast doctor' on a member says what would help.
                Rates are up to 20 s old. 'treecast status' on a member, and the dashboard, show present ones.
                """);
    }

    @Test
    void statusShowsTheUplinkAndWhatHoldsAGroupBack() throws Exception {
        CommandResult outcome = converse("status", "", """
                > STATUS
                OK STATUS {"uplink": {"capacity_bytes_per_s": 3125000, "load_bytes_per_s": 500000}, \
                "links": [{"peer": "b", "bytes_per_s": 500000, "thin": true}], "groups": [{"group": "tv", \
                "bottleneck": {"member": "b", "kind": "path", "bytes_per_s": 500000}, "starved": true}]}
                """);

        assertThat(outcome.out())
                .contains(
                        "Uplink     4.0 Mbit/s of 25.0 Mbit/s measured\n",
                        "sending 4.0 Mbit/s, thin path\n",
                        "tv: held back by the path to b (4.0 Mbit/s)\n",
                        "tv: starved: ");
    }

    @Test
    void statusShowsEachLaneAndHowPunctualAGroupIs() throws Exception {
        CommandResult outcome = converse("status", "", """
                > STATUS
                OK STATUS {"links": [{"peer": "b", "lane": {"state": "up", "loss": 0.051, "incoming_loss": 0, \
                "repairs": 7, "expired": 2, "congested": true, "limit_bytes_per_s": 500000}}, \
                {"peer": "c", "lane": {"state": "down"}}], "groups": [{"group": "tv", \
                "timing": {"from": "b", "late": 1, "missed": 3, "margin_ms": -4.2, "needed_ms": 230}}]}
                """);

        assertThat(outcome.out())
                .contains(
                        "lane up (loss 5.1% out and 0.0% in, 7 repairs, 2 expired, held to 4.0 Mbit/s)",
                        "lane down", "tv: from b: 1 late, 3 missed, margin -4 ms, needs a latency of 230 ms\n");
    }

    @Test
    void statusShowsWhatNeedsAttention() throws Exception {
        CommandResult outcome = converse("status", "", """
                > STATUS
                OK STATUS {"name": "a", "id": "0f", "version": "1.2", "addresses": ["h:1"], "history_bytes": 1572864, \
                "peers": [{"address": "x:1", "linked": false, "problem": "refused"}], \
                "links": [{"peer": "b", "address": "b:1", "transport": "udp", "rtt_ms": 12.5, "silent": true}], \
                "groups": [{"group": "tv", "strategy": "mst", "delivery": "live", "owner": "a", "parent": null, \
                "children": ["b"], "receivers": 1, "senders": 0, "laggards": ["b"], "standing": true, \
                "from": [], "to": ["udp://h:6"]}], "counters": {"gaps": 2, "drops": 0}}
                """);

        assertThat(outcome.out()).isEqualTo("""
                Daemon     a (0f)
                Version    1.2
                Addresses  h:1
                History    1.5 MiB

                LINK  ADDRESS  OVER  RTT
                b     b:1      udp   12.5 ms  silent
                Peer x:1 is not linked: refused

                GROUP  TREE  DELIVERY  OWNER  PARENT  CHILDREN  RECEIVERS  SENDERS
                tv     mst   live      a      -       1         1          0

                tv: joined to udp://h:6
                tv: lagging: b

                COUNTER  COUNT
                gaps     2
                """);
    }

    @Test
    void eventsFollowsOnFromTheLastOneAndSaysWhereSomeWereLeftOut() throws Exception {
        CommandResult outcome = converse("events --follow", "", """
                > EVENTS after=0 wait=no
                OK EVENTS {"last": 1, "events": [{"seq": 1, "time": "T1", "level": "info", "text": "up"}]}
                > EVENTS after=1 wait=yes
                OK EVENTS {"last": 1, "events": []}
                > EVENTS after=1 wait=yes
                OK EVENTS {"last": 9, "events": [{"seq": 9, "time": "T2", "level": "warn", "text": "a\\u001bb"}]}
                > EVENTS after=9 wait=yes
                """);

        assertThat(outcome.out()).isEqualTo("T1 INFO up\n(7 events left out)\nT2 WARN a?b\n");
        assertThat(outcome.err()).contains("the daemon closed the connection");
        assertThat(outcome.exitCode()).isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            events        | OK EVENTS {"events": []} | 0 | No events.
            events --json | OK EVENTS {"events": []} | 0 | {"events": []}
            events        | ERR - syntax unknown     | 1 | this daemon is too old
            """)
    void eventsSaysWhyItHasNothingToShow(String command, String reply, int exitCode, String said) throws Exception {
        CommandResult outcome = converse(command, "", "> EVENTS after=0 wait=no\n" + reply);

        assertThat(outcome.exitCode()).isEqualTo(exitCode);
        assertThat(exitCode == 0 ? outcome.out() : outcome.err()).contains(said).hasLineCount(1);
    }

    private CommandResult converse(String commandLine, String input, String script) throws Exception {
        Path socket = folder.resolve("s");
        List<String> words = new ArrayList<>(List.of("--socket", socket.toString()));
        words.addAll(List.of(commandLine.split(" ")));
        try (var server = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            server.bind(UnixDomainSocketAddress.of(socket));
            var outcome = CompletableFuture.supplyAsync(() -> CommandResult.of(input, terminals, words));
            try (SocketChannel channel = server.accept()) {
                var heard = new BufferedReader(Channels.newReader(channel, UTF_8));
                for (String line : ("HELLO 1 a\n" + script).lines().toList()) {
                    if (line.startsWith("> ")) {
                        // A sign of life from recv may come at any time.
                        assertThat(heard.lines()
                                        .filter(each -> !each.equals("CONFIRM g"))
                                        .findFirst())
                                .hasValue(line.substring(2));
                    } else {
                        channel.write(UTF_8.encode(line + "\n"));
                    }
                }
            }
            return outcome.get();
        }
    }
}
