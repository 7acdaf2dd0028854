package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.lab.system.Cluster.eventually;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.daemon.link.PeerPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Ask;
import org.treecast.overlay.wire.Message.Deleted;

/** The owner speaks only TCP and the admin only UDP, so the hub relays all that they say to each other. */
class RelayedMessageTest extends SystemTest {
    @TempDir
    Path folder;

    @Test
    void theRulesHoldThroughARelayAndAnInvitedHostCannotSpeakForAnother() throws Exception {
        cluster.with("access=allow host=hub,owner,admin group=quotes")
                .start("hub")
                .linkingBy(LinkMode.TCP)
                .start("owner")
                .linkingBy(LinkMode.UDP)
                .start("admin");
        cluster.connect("owner").create("quotes");
        String id = cluster.tree("owner", "quotes").get("id").asText();
        eventually()
                .ignoreExceptions()
                .until(() -> cluster.tree("admin", "quotes").has("id"));
        NetworkKey.read(cluster.keyFile()).invite("guest", Instant.now(), folder.resolve("guest.key"));
        Identity guest = Identity.open(folder, folder.resolve("guest.key"), "guest");
        Message delete = new Ask(1, "quotes", "admin", Message.Wish.DELETE);
        List<NodeId> posing = List.of(idOf("admin"), guest.id());
        Contact contact = new Contact(guest.id(), "guest", 1, 1, List.of());

        try (Loop loop = Loop.start();
                PeerPort port = PeerPort.open(loop, guest, new HostPort("127.0.0.1", 0), LinkMode.TCP)) {
            Script script = new Script(
                    loop,
                    List.of(
                            new Hello(contact, 1, 0, "127.0.0.1", Optional.empty(), false),
                            new Routed(idOf("owner"), posing, Codec.encode(delete)),
                            new Routed(idOf("owner"), List.of(guest.id()), Codec.encode(delete)),
                            new Routed(
                                    idOf("owner"),
                                    List.of(guest.id()),
                                    Codec.encode(new Deleted("quotes", List.of(id))))));
            loop.run(() -> port.dial(cluster.address("owner"), Transport.TCP, script));
            eventually().until(() -> counter("owner", "messages_denied") > 0);
        }

        assertThat(counter("owner", "messages_dropped_unsigned")).isOne();
        assertThat(cluster.tree("admin", "quotes").get("id").asText()).isEqualTo(id);
        cluster.connect("admin").delete("quotes");
        assertThatThrownBy(() -> cluster.tree("owner", "quotes")).hasMessageContaining("there is no group");
        assertThat(cluster.status("owner").get("links").findValuesAsText("peer"))
                .doesNotContain("admin");
        assertThat(counter("admin", "message_signatures_made")).isPositive();
        assertThat(counter("owner", "messages_forged")).isZero();
    }

    private NodeId idOf(String name) throws Problem {
        return Identity.open(cluster.state(name), cluster.keyFile(), name).id();
    }

    private long counter(String daemon, String name) throws IOException {
        return cluster.status(daemon).at("/counters/" + name).asLong();
    }

    /** Sends its frames once it is connected, and ignores the answers. */
    private record Script(Loop loop, List<Frame> frames) implements Dialer.Outcome, Connection.Listener {
        @Override
        public void onConnected(Connection connection) {
            connection.listen(this);
            frames.forEach(frame -> connection.send(Codec.encode(frame, loop.allocator())));
        }

        @Override
        public void onFailed(Dialer.Failure failure, String detail) {
            throw new AssertionError(detail);
        }

        @Override
        public void onFrame(ByteBuf frame) {
            frame.release();
        }

        @Override
        public void onRoom() {}

        @Override
        public void onClosed(String reason) {}
    }
}
