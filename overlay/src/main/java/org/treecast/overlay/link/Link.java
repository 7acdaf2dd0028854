package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.LoadHint;
import org.treecast.probes.RttEstimate;

/** The relationship with one other daemon. It outlasts the connections that carry it. */
public final class Link {
    private static final long BACKLOG_BYTES = 32 << 10;

    /** Hears of a link's fate as soon as it can be known. */
    public interface Watcher {
        /** For a holder that needs the link dialled and checked briskly, and no news of it. */
        Watcher URGENT = new Watcher() {
            @Override
            public void onUp() {}

            @Override
            public void onBroken() {}
        };

        /** Frames can be sent. Any sent before the last {@link #onBroken} may or may not arrive. */
        void onUp();

        /** The connection fell silent, closed or was replaced. In the last case the link is already up again. */
        void onBroken();
    }

    /** Bulk data that waits for room. Feeds take turns, so that no stream can starve another. */
    public interface Feed {
        /** Sends one frame at most, and says whether there is more. */
        boolean sendNext();
    }

    /** A use for the link: it is dialled, and dialled again, until every hold is released. */
    public final class Hold {
        private final @Nullable Watcher watcher;

        private Hold(@Nullable Watcher watcher) {
            this.watcher = watcher;
        }

        public Link link() {
            return Link.this;
        }

        public void release() {
            if (holds.remove(this) && watcher != null) {
                watchers--;
            }
        }
    }

    private final Environment env;
    private final Links links;
    private final LossMonitor loss;
    private final Redialer redial;
    private final Set<Hold> holds = new LinkedHashSet<>();
    private final Queue<Feed> feeds = new ArrayDeque<>();
    private Contact contact;
    private @Nullable PeerSession circuit;
    private int watchers;
    private boolean silent;
    private boolean peerBusy;
    private boolean feeding;

    Link(Environment env, Links links, Contact contact) {
        this.env = env;
        this.links = links;
        this.contact = contact;
        this.loss = new LossMonitor(env);
        this.redial = new Redialer(env, links, this, new TransportChoice(env, loss));
    }

    public NodeId peer() {
        return contact.id();
    }

    public Contact contact() {
        return contact;
    }

    /** The name in the peer's certificate; empty while there is no connection, and in a tunnel. */
    public String certifiedName() {
        return pass().map(PeerCertificate::name).orElse("");
    }

    /** What the peer's certificate says; empty while there is no connection, and in a tunnel. */
    public Optional<PeerCertificate> pass() {
        return circuit == null ? Optional.empty() : circuit.connection().pass();
    }

    /** Whether the peer has said so on the present connection. */
    public boolean supports(Features.Feature feature) {
        return circuit != null && circuit.features().has(feature);
    }

    public boolean isUp() {
        return circuit != null && !silent;
    }

    /** Whether the peer's host says, at every known address, that the daemon is not running. */
    public boolean isRefused() {
        return !isUp() && redial.wasRefused();
    }

    /** Whether the link is up, and full queues at either end excuse late pings and answers. */
    public boolean isBusy() {
        return isUp() && (peerBusy || links.load().isFlooded());
    }

    /** Whether the latest ping of a watched link came on time. */
    public boolean isHeardLately() {
        return silenceNanos() < Heartbeat.BRISK_INTERVAL + 2 * Heartbeat.BRISK_TICK;
    }

    /** Whether a whole round of dialling has passed without a connection. */
    public boolean hasFailedDial() {
        return redial.hasFailed();
    }

    /** How long ago the peer last gave a sign of life. */
    public long silenceNanos() {
        return circuit == null ? Long.MAX_VALUE : circuit.heartbeat().silence();
    }

    /** Null until measured, and while the link is down. */
    public @Nullable RttEstimate rtt() {
        return circuit == null || silent || circuit.heartbeat().rtt().samples() == 0
                ? null
                : circuit.heartbeat().rtt();
    }

    /** A reading of this daemon's clock as the peer's clock showed it then, or a little earlier, never later. */
    public long toPeerClock(long time) {
        return circuit == null ? time : circuit.heartbeat().toPeerClock(time);
    }

    public double lossRate() {
        return circuit == null ? 0 : circuit.connection().lossRate();
    }

    public long unsentBytes() {
        return circuit == null ? 0 : circuit.connection().unsentBytes();
    }

    /** Sends ahead of all feeds. With no connection the frame is dropped, as it would be had the connection died. */
    public void send(Frame frame) {
        if (circuit != null) {
            circuit.send(frame);
        }
    }

    /** For a feed whose turn it is. */
    public void send(ByteBuf head, ByteBuf body) {
        loss.onSent(head.readableBytes() + body.readableBytes());
        requireNonNull(circuit).connection().send(head, body);
    }

    /** Gives the feed turns until it says that it has no more. */
    public void enqueue(Feed feed) {
        feeds.add(feed);
        feed();
    }

    /** Takes note of news about the peer's addresses from a third party. */
    public void learn(Contact hint) {
        boolean renames = !certifiedName().isEmpty() && !certifiedName().equals(hint.name());
        if (!renames && hint.mayReplace(contact) && (hint.incarnation() == contact.incarnation() || !isUp())) {
            boolean moved = !hint.addresses().equals(contact.addresses());
            contact = hint;
            if (moved) {
                redial.startOver();
            }
        }
    }

    /** With a watcher, heartbeats are brisk. */
    public Hold hold(@Nullable Watcher watcher) {
        Hold hold = new Hold(watcher);
        holds.add(hold);
        if (watcher != null && watchers++ == 0) {
            links.tickBriskly();
            redial.hurry();
        }
        redial.ensure();
        return hold;
    }

    void onPeerLoad(Optional<LoadHint> load) {
        peerBusy = load.isPresent();
        load.ifPresent(links.load()::onPeerLoad);
    }

    /** Whether more waits to be sent than one turn's output. */
    boolean isBacklogged() {
        return isUp() && (!feeds.isEmpty() || unsentBytes() > BACKLOG_BYTES);
    }

    boolean isHeld() {
        return !holds.isEmpty();
    }

    int watchers() {
        return watchers;
    }

    boolean isWatched() {
        return watchers > 0;
    }

    @Nullable
    PeerSession circuit() {
        return circuit;
    }

    LossMonitor loss() {
        return loss;
    }

    Redialer redial() {
        return redial;
    }

    void feed() {
        if (feeding) {
            return;
        }
        feeding = true;
        try {
            while (!feeds.isEmpty() && circuit != null && circuit.connection().hasRoom()) {
                Feed next = feeds.remove();
                if (next.sendNext()) {
                    feeds.add(next);
                }
            }
        } finally {
            feeding = false;
        }
    }

    /** Of two connections to one daemon, both ends keep the same one. */
    boolean offer(PeerSession offered, Contact firstHand) {
        PeerSession old = circuit;
        if (old != null && old.outranks(offered)) {
            offered.retire();
            return false;
        }
        boolean wasUp = isUp();
        boolean restarted = contact.incarnation() != firstHand.incarnation();
        contact = firstHand;
        circuit = offered;
        silent = false;
        feeds.clear();
        redial.onConnected();
        if (old != null) {
            old.retire();
        }
        if (wasUp && restarted) {
            env.report(new LinkEvent.LinkLost(contact.name(), "its daemon has restarted"));
        }
        Connection connection = offered.connection();
        if (!wasUp || restarted) {
            reportUp();
        } else if (requireNonNull(old).connection().transport() != connection.transport()) {
            env.report(new LinkEvent.TransportChanged(
                    contact.name(),
                    connection.transport().toString(),
                    connection.remoteAddress().toString()));
        }
        if (wasUp) {
            tell(Watcher::onBroken);
        }
        tell(Watcher::onUp);
        return true;
    }

    void onClosed(PeerSession closed, String reason) {
        if (closed == circuit) {
            boolean wasUp = isUp();
            circuit = null;
            if (wasUp) {
                env.report(
                        closed.heartbeat().isUnwanted()
                                ? new LinkEvent.LinkClosed(contact.name())
                                : new LinkEvent.LinkLost(contact.name(), reason));
                onBroken();
            }
        }
    }

    /** Silence does not close the connection, so that a false alarm costs no handshake. */
    void setSilent(boolean now) {
        if (now == silent) {
            return;
        }
        silent = now;
        if (silent) {
            env.count("links_fell_silent");
            env.report(new LinkEvent.LinkLost(contact.name(), "it has missed its heartbeats"));
            onBroken();
        } else {
            reportUp();
            redial.onConnected();
            tell(Watcher::onUp);
        }
    }

    private void reportUp() {
        Connection connection = requireNonNull(circuit).connection();
        env.report(new LinkEvent.LinkUp(
                contact.name(),
                connection.transport().toString(),
                connection.remoteAddress().toString()));
    }

    private void onBroken() {
        feeds.clear();
        tell(Watcher::onBroken);
        redial.ensure();
    }

    private void tell(Consumer<Watcher> news) {
        for (Hold hold : List.copyOf(holds)) {
            if (hold.watcher != null && holds.contains(hold)) {
                news.accept(hold.watcher);
            }
        }
    }
}
