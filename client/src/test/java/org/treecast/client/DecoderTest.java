package org.treecast.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DecoderTest {
    private static final String TALK = """
            HELLO 1 a
            MSG g a/1 1 7
            END\r
            x

            OK STATUS {"name": "a"}
            MSG g a/12 1 0

            NEWS from a later daemon
            GAP go a/1 2 9223372036854775807
            END g a/1 done\r
            END g a/12 lost
            CLOSED g no-group g was deleted
            """;
    private static final List<Event> EVENTS = List.of(
            new Event.Message("g", "a/1", 1, "END\r\nx\n".getBytes(UTF_8)),
            new Event.Message("g", "a/12", 1, new byte[0]),
            new Event.Gap("go", "a/1", 2, Long.MAX_VALUE),
            new Event.End("g", "a/1", true),
            new Event.End("g", "a/12", false),
            new Event.Closed("g", "no-group", "g was deleted"));

    @Test
    void inputMayBeCutAtAnyByte() throws IOException {
        for (int cut = 1; cut < TALK.length(); cut++) {
            assertUnderstood(List.of(TALK.substring(0, cut), TALK.substring(cut)));
        }
        assertUnderstood(List.of(TALK.split("")));
    }

    @Test
    void inputThatEndsAtAnyByteGivesOnlyWholeEvents() throws IOException {
        for (int end = 1; end < TALK.length(); end++) {
            var inbox = new Inbox();
            inbox.expectReply();
            inbox.expectReply();
            decode(List.of(TALK.substring(0, end)), inbox);

            List<Event> events = drain(inbox, "closed the connection");

            assertThat(events).isEqualTo(EVENTS.subList(0, events.size()));
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"MSG g a/1 1 1048577", "MSG g a/1 1 -1", "MSG g a/1 1", "MSG g a/1 1 1\nxy", "OK JOIN unasked"})
    void nonsenseEndsTheConnection(String nonsense) throws IOException {
        var inbox = new Inbox();
        inbox.expectReply();

        decode(List.of("HELLO 1 a\n" + nonsense + "\n"), inbox);

        assertThat(drain(inbox, "cannot understand")).isEmpty();
    }

    private static void assertUnderstood(List<String> pieces) throws IOException {
        var inbox = new Inbox();
        Inbox.AwaitedReply greeting = inbox.expectReply();
        Inbox.AwaitedReply status = inbox.expectReply();

        decode(pieces, inbox);

        assertThat(greeting.text()).isEqualTo("a");
        assertThat(status.text()).isEqualTo("{\"name\": \"a\"}");
        assertThat(drain(inbox, "closed the connection")).isEqualTo(EVENTS);
    }

    private static List<Event> drain(Inbox inbox, String ending) {
        List<Event> events = new ArrayList<>();
        assertThatIOException()
                .isThrownBy(() -> {
                    while (true) {
                        events.add(inbox.take(0));
                    }
                })
                .withMessageContaining(ending);
        return events;
    }

    private static void decode(List<String> pieces, Inbox inbox) {
        var left = new ArrayDeque<>(pieces);
        var channel = new ReadableByteChannel() {
            @Override
            public int read(ByteBuffer into) {
                return left.isEmpty()
                        ? -1
                        : into.put(left.remove().getBytes(UTF_8)).position();
            }

            @Override
            public boolean isOpen() {
                return !left.isEmpty();
            }

            @Override
            public void close() {
                left.clear();
            }
        };
        new Decoder(channel, inbox).run();
    }
}
