package org.treecast.overlay.strategy.bloom;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Mum;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Message.Tallied;

/** All that this daemon does for {@code bloom} groups: it hands each frame to the relay, the station or an uplink. */
public final class BloomRouter {
    private static final int MAX_HOPS = 64;

    final MessageRouter router;
    final Mesh mesh;

    private final Environment env;
    private final Links links;
    private final BloomRelay relay;
    private final BloomSource station;
    private final Map<NodeId, SourceSubscription> uplinks = new LinkedHashMap<>();
    private long serial;

    public BloomRouter(Environment env, Links links, MessageRouter router, Mesh mesh) {
        this.env = env;
        this.links = links;
        this.router = router;
        this.mesh = mesh;
        this.relay = new BloomRelay(env, links);
        this.station = new BloomSource(env, router, mesh, relay);
        links.handleRaw(Codec.BLOOM, this::onBatch);
        links.frames().on(Mum.class, this::onMum);
        links.frames().on(Roll.class, (link, roll) -> onRoll(roll));
        router.messages().on(Tallied.class, station::onTallied);
    }

    /** How a daemon came to be a source. That decides how long members from before may take to report. */
    public enum Beginning {
        NEW,
        /** The group had an owner and a tree until now. */
        CONVERTED,
        /** The source has restarted. */
        RESTORED
    }

    /** Makes this daemon the group's source. */
    public BloomChannel send(String group, GroupStreams streams, Beginning beginning) {
        return station.open(
                group,
                streams,
                switch (beginning) {
                    case NEW -> 0;
                    case CONVERTED -> SourceSubscription.REFRESH;
                    case RESTORED -> BloomRelay.LIFETIME;
                });
    }

    public BloomChannel receive(NodeId source, String group, GroupStreams streams, BloomChannel.Listener listener) {
        return uplinks.computeIfAbsent(source, unused -> new SourceSubscription(env, this, source))
                .open(group, streams, listener);
    }

    /** One for each destination of each source, each label, and each row of a source's own table. */
    public int forwardingEntries() {
        return relay.forwardingEntries() + station.forwardingEntries();
    }

    long lastSerial() {
        return serial;
    }

    /** Sends an update back along the route, and returns its serial; 0 if there is no route. */
    long sendUp(List<NodeId> route, Bytes groups, List<Mum.Fresh> fresh, boolean eager) {
        if (route.size() < 2 || route.size() > MAX_HOPS) {
            return 0;
        }
        pass(new Mum(links.self(), ++serial, route, env.now(), groups, fresh, eager), route.size() - 1);
        return serial;
    }

    void onClosed(NodeId source) {
        uplinks.remove(source);
    }

    private void onMum(Link from, Mum mum) {
        List<NodeId> route = mum.route();
        int hops = route.indexOf(env.self());
        if (route.size() > MAX_HOPS
                || hops < 0
                || hops == route.size() - 1
                || !route.get(hops + 1).equals(from.peer())
                || !route.get(route.size() - 1).equals(mum.receiver().id())) {
            throw new MalformedException("a membership update off its route");
        }
        relay.learn(mum, hops);
        if (hops == 0) {
            station.onMum(mum);
        } else {
            pass(mum, hops);
        }
    }

    private void pass(Mum mum, int hops) {
        Link up = links.up(mum.route().get(hops - 1));
        if (up == null) {
            env.count("bloom_dropped_no_link");
        } else {
            env.count("bloom_updates_sent");
            up.send(new Mum(
                    mum.receiver(),
                    mum.serial(),
                    mum.route(),
                    up.toPeerClock(mum.clock()),
                    mum.groups(),
                    mum.fresh(),
                    mum.eager()));
        }
    }

    private void onRoll(Roll roll) {
        SourceSubscription uplink = uplinks.get(roll.source());
        if (!roll.to().equals(env.self())) {
            relay.forward(roll);
        } else if (uplink != null) {
            uplink.onRoll(roll);
        }
    }

    private void onBatch(Link from, ByteBuf frame) {
        ShimHeader shim = ShimHeader.read(frame);
        boolean passedOn = relay.forward(from.peer(), shim, Unpooled.EMPTY_BUFFER, frame);
        SourceSubscription uplink = uplinks.get(shim.source());
        if (!(uplink != null && uplink.onBatch(shim.group(), frame)) && !passedOn) {
            env.count("bloom_false_positives");
        }
    }
}
