package org.treecast.lab.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.List;
import org.treecast.lab.sim.Host;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;

/** An invited host that sends what its daemon would not. It must have a link to each addressee. */
public record Forger(Host host) {
    /** Over its own link, and so under its own certificate. */
    public void say(Host to, Message message) {
        inject(to, new Routed(to.id(), List.of(host.id()), Codec.encode(message)));
    }

    /** As if it were relaying for a daemon of the first release, which signs nothing. */
    public void sayAs(Host author, Host to, Message message) {
        relay(author, to, Codec.encode(message));
    }

    void relay(Host author, Host to, Bytes message) {
        inject(to, new Routed(to.id(), List.of(author.id(), host.id()), message));
    }

    void publish(String key, String slot, Object value) {
        host.node().directory().publish(key, slot, Codec.encodeValue(value));
    }

    static byte[] bytesOf(Frame frame) {
        return ByteBufUtil.getBytes(Codec.encode(frame, new UnpooledByteBufAllocator(false, true)));
    }

    private void inject(Host to, Routed routed) {
        assertThat(host.inject(to, bytesOf(routed))).as("a link to %s", to).isTrue();
    }
}
