package org.treecast.overlay.mesh;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.LinkState;

/** The link states that wait for one neighbour's turn on the uplink. Only the newest of each daemon does. */
final class LinkStateFeed implements Feed {
    private final Environment env;
    private final Link link;
    private final Flow flow = new Flow(Flow.Priority.CONTROL);
    private final Map<NodeId, LinkState> waiting = new LinkedHashMap<>(2);

    LinkStateFeed(Environment env, Link link) {
        this.env = env;
        this.link = link;
    }

    void add(LinkState state) {
        boolean idle = waiting.isEmpty();
        waiting.put(state.origin().id(), state);
        if (idle) {
            link.enqueue(this, flow);
        }
    }

    @Override
    public boolean sendNext() {
        LinkState state =
                requireNonNull(waiting.remove(waiting.keySet().iterator().next()));
        link.send(Codec.encode(state, env.allocator()), Unpooled.EMPTY_BUFFER);
        return !waiting.isEmpty();
    }
}
