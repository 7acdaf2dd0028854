package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.client.Event;
import org.treecast.client.Treecast;

/** Gives each test a cluster of its own. */
@Timeout(60)
abstract class SystemTest {
    Cluster cluster;

    @BeforeEach
    final void makeCluster(@TempDir Path folder) {
        cluster = new Cluster(folder);
    }

    @AfterEach
    final void stopCluster() throws IOException {
        cluster.close();
    }

    static Event.Message nextMessage(Treecast receiver) throws IOException {
        Event event = receiver.receive();
        assertThat(event).isInstanceOf(Event.Message.class);
        return (Event.Message) event;
    }

    /** A new member on one daemon hears a new sender on another. */
    final void assertCarries(String group, String from, String to) throws IOException {
        try (Treecast receiver = cluster.member(to, group);
                Treecast sender = cluster.connect(from)) {
            sender.send(group, "hello".getBytes(UTF_8));
            sender.finish(group);

            Event.Message message = nextMessage(receiver);
            assertThat(message.text()).isEqualTo("hello");
            assertThat(message.sender()).startsWith(from + "/");
            assertThat(receiver.receive()).isEqualTo(new Event.End(group, message.sender(), true));
        }
    }
}
