package org.treecast.overlay.strategy.bloom;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.Strategy;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Mum;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.Message.Tallied;
import org.treecast.overlay.wire.Messenger;

/** {@code bloom}: hands each of DOM's frames to the relay, the source or a subscription. */
public final class BloomStrategy implements Strategy.SelfForwarding {
    private final Environment env;
    private final Messenger messenger;
    private final Mesh mesh;
    private final BloomRelay relay;
    private final BloomSource source;
    private final Map<NodeId, SourceSubscription> subscriptions = new LinkedHashMap<>();

    public BloomStrategy(Environment env, Links links, MessageRouter router, Mesh mesh) {
        this.env = env;
        this.messenger = router;
        this.mesh = mesh;
        this.relay = new BloomRelay(env, links);
        this.source = new BloomSource(env, router, mesh, relay);
        links.handleRaw(Codec.BLOOM, (link, frame) -> {
            link.stir();
            onBatch(link, frame);
        });
        links.frames().on(Mum.class, this::onMum);
        links.frames().on(Roll.class, (link, roll) -> onRoll(roll));
        router.messages().on(Tallied.class, source::onTallied);
    }

    @Override
    public Source send(String group, GroupStreams streams, Ownership.Origin origin) {
        return source.open(
                group,
                streams,
                switch (origin) {
                    case NEW -> 0;
                    case CONVERTED -> BloomRelay.REFRESH;
                    case RESTORED -> BloomRelay.LIFETIME;
                });
    }

    @Override
    public Runnable receive(
            NodeId from, String group, GroupStreams streams, Runnable onJoined, Runnable onUnknownGroup) {
        return subscriptions
                .computeIfAbsent(
                        from,
                        unused -> new SourceSubscription(
                                env, messenger, mesh, relay, from, () -> subscriptions.remove(from)))
                .open(group, streams, onJoined, onUnknownGroup);
    }

    /** One for each destination of each source, each label, and each row of a source's own table. */
    @Override
    public int forwardingEntries() {
        return relay.forwardingEntries() + source.forwardingEntries();
    }

    private void onMum(Link from, Mum mum) {
        if (relay.onMum(from.peer(), mum)) {
            source.onMum(mum);
        }
    }

    private void onRoll(Roll roll) {
        SourceSubscription subscription = subscriptions.get(roll.source());
        if (!roll.to().equals(env.self())) {
            relay.forward(roll);
        } else if (subscription != null) {
            subscription.onRoll(roll);
        }
    }

    private void onBatch(Link from, ByteBuf frame) {
        ShimHeader shim = ShimHeader.read(frame);
        boolean passedOn = relay.forward(from.peer(), shim, Unpooled.EMPTY_BUFFER, frame);
        SourceSubscription subscription = subscriptions.get(shim.source());
        if (!(subscription != null && subscription.onBatch(shim.group(), frame)) && !passedOn) {
            env.count("bloom_false_positives");
        }
    }
}
