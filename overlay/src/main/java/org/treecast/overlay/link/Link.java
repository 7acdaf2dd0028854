package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Frame.Strain;
import org.treecast.overlay.wire.LoadHint;
import org.treecast.probes.RttEstimate;

/** The relationship with one other daemon. It outlasts the connections that carry it, and has one at a time. */
public final class Link {
    private static final long SILENCE_TIMEOUT = seconds(15);
    private static final long UNWANTED_TIMEOUT = seconds(8);

    /** A lane that was heard from within this time shows that overdue pings only wait for a repair. */
    private static final long LANE_EXCUSE = millis(300);

    /** Is told at once when the link comes up or breaks. A link with a watcher has brisk heartbeats. */
    public interface Watcher {
        /** For a holder that wants the link dialled at once and pinged briskly, but need not be told of changes. */
        Watcher URGENT = () -> {};

        /** Frames can be sent. Any sent before the last {@link #onBroken} may or may not arrive. */
        default void onUp() {}

        /** The connection fell silent, closed or was replaced. In the last case the link is already up again. */
        void onBroken();

        /** Whether it needs those heartbeats only while the link is {@linkplain #stir stirred}. It never changes. */
        default boolean restsWhileIdle() {
            return false;
        }

        /** {@link #laneFor} may have another answer. Frames that were under way on a lane that went down are lost. */
        default void onLaneChanged() {}
    }

    /** What a link tells the table that it is in. */
    interface Listener {
        /** The link's heartbeats may have to quicken. */
        void onStirred();

        /** @param failed false if it was ended on purpose */
        void onBroken(boolean failed);

        /** The frame is lent. It may have come over a session that has been replaced. */
        void onFrame(Link link, PeerSession session, ByteBuf frame);
    }

    /** A use for the link: it is dialled, and dialled again, until every hold is released. */
    public final class Hold {
        final @Nullable Watcher watcher;
        private boolean wantsLane;

        private Hold(@Nullable Watcher watcher) {
            this.watcher = watcher;
        }

        public Link link() {
            return Link.this;
        }

        /** Has the lane kept ready, whatever the path is like. */
        public void setWantsLane(boolean wants) {
            if (wants != wantsLane) {
                wantsLane = wants;
                holds.onLaneWishChanged(wants);
                reviewLane();
            }
        }

        public void release() {
            setWantsLane(false);
            holds.remove(this);
        }
    }

    private final Environment env;
    private final LoadDetector load;
    private final Listener listener;
    private final TransportChoice transport;
    private final LaneChoice laneChoice;
    private final Redialer redialer;
    private final LinkHolds holds = new LinkHolds();
    private final Activity activity;
    private Contact contact;
    private @Nullable PeerSession session;
    private boolean peerBusy;
    private long runLinkedAt;

    Link(Environment env, Contact contact, LoadDetector load, Function<Link, Redialer> newRedialer, Listener listener) {
        this.env = env;
        this.contact = contact;
        this.load = load;
        this.listener = listener;
        this.transport = new TransportChoice(env);
        this.laneChoice = new LaneChoice(env.now());
        this.activity = new Activity(env.now());
        this.redialer = newRedialer.apply(this);
    }

    public NodeId peer() {
        return contact.id();
    }

    public Contact contact() {
        return contact;
    }

    /** The name in the peer's certificate; empty while there is no connection, and in a mesh tunnel. */
    public String certifiedName() {
        return certificate().map(PeerCertificate::name).orElse("");
    }

    /** Empty while there is no connection, and in a mesh tunnel. */
    public Optional<PeerCertificate> certificate() {
        return session == null ? Optional.empty() : session.connection().certificate();
    }

    /** Whether the peer's hello on the present connection named the feature. */
    public boolean supports(Features.Feature feature) {
        return session != null && session.features().has(feature);
    }

    /** Whether the peer's host pays by the byte; false while there is no connection. */
    public boolean isMetered() {
        return supports(Features.Feature.METERED);
    }

    public boolean isResting() {
        return isUp() && requireNonNull(session).heartbeat().isResting();
    }

    /** Ends any rest for a while: a stream has used the link, or there is reason to doubt it. */
    public void stir() {
        if (activity.stir()) {
            listener.onStirred();
        }
    }

    public boolean isUp() {
        return session != null && session.state() == PeerSession.SessionState.UP;
    }

    /** Whether the peer's host says, at every known address, that the daemon is not running. */
    public boolean isRefused() {
        return !isUp() && redialer.wasRefused();
    }

    /** Whether the link is up, and full queues at either end excuse late pings and answers. */
    public boolean isBusy() {
        return isUp() && (peerBusy || load.isFlooded());
    }

    /** Whether the latest ping of a watched link came on time. */
    public boolean isHeardLately() {
        return silenceNanos() < Heartbeat.BRISK_INTERVAL + 2 * Heartbeat.BRISK_TICK;
    }

    /** How many rounds of dialling have passed without a connection. */
    public int failedDials() {
        return redialer.failures();
    }

    /** How long the peer has given no sign of life, beyond the pause that a resting link is allowed. */
    public long silenceNanos() {
        return session == null ? Long.MAX_VALUE : session.heartbeat().silence();
    }

    /** Null until measured, and while the link is down. */
    public @Nullable RttEstimate rtt() {
        RttEstimate rtt = isUp() ? requireNonNull(session).heartbeat().rtt() : null;
        return rtt == null || rtt.samples() == 0 ? null : rtt;
    }

    /** A reading of this daemon's clock as the peer's clock showed it then, or a little earlier, never later. */
    public long toPeerClock(long time) {
        return session == null ? time : session.heartbeat().toPeerClock(time);
    }

    /** The best estimate of what this daemon's clock showed when the peer's showed that. */
    public long fromPeerClock(long peerTime) {
        return session == null ? env.now() : session.heartbeat().fromPeerClock(peerTime);
    }

    /** Half the shortest round trip; 0 while that is unknown. */
    public long oneWayNanos() {
        return session == null ? 0 : session.heartbeat().rtt().minimum() / 2;
    }

    public Optional<SessionLane> lane() {
        return Optional.ofNullable(session).map(PeerSession::lane);
    }

    /** The lane, if it is the way for that flow's batches just now. */
    public @Nullable SessionLane laneFor(Flow flow) {
        return session != null && session.lane().isUp() && (flow.isTimed() || laneChoice.isLossy())
                ? session.lane()
                : null;
    }

    /** A batch of that size has been sent, which could have gone by connection or by lane. */
    public void onBatchSent(int bytes) {
        laneChoice.onBatch(bytes);
    }

    public double lossRate() {
        return session == null ? 0 : session.connection().lossRate();
    }

    public long unsentBytes() {
        return session == null ? 0 : session.connection().unsentBytes();
    }

    /** Sends ahead of all feeds. With no connection the frame is dropped, as it would be had the connection died. */
    public void send(Frame frame) {
        if (session != null) {
            session.send(frame);
        }
    }

    /** For a feed whose turn it is. */
    public void send(ByteBuf head, ByteBuf body) {
        transport.onSent(head.readableBytes() + body.readableBytes());
        requireNonNull(session).queue().send(head, body);
    }

    /** Gives the feed turns until it says that it has no more, or the link breaks. */
    public void enqueue(Feed feed, Flow flow) {
        if (session != null) {
            session.queue().enqueue(feed, flow);
        }
    }

    /** Sends a long control frame as reliable data, so that it holds up nothing. Later frames may pass it. */
    public void sendInBulk(Routed frame) {
        if (session != null) {
            session.sendInBulk(frame);
        }
    }

    /** The control messages that wait for a turn on the uplink. */
    public long waitingMessageBytes() {
        return session == null ? 0 : session.waitingMessageBytes();
    }

    /** Whether a part of any message from {@link #sendInBulk} is still to be sent. */
    public boolean hasBulkWaiting() {
        return session != null && session.hasBulkWaiting();
    }

    /** What it delivers, if its own path or its peer holds it back rather than this host's uplink; else 0. */
    public long thinRate() {
        return session == null ? 0 : session.thinRate();
    }

    /** Takes news of the peer's addresses. It cannot change a certified name, or the incarnation while it is up. */
    public void learn(Contact hint) {
        boolean renames = !certifiedName().isEmpty() && !certifiedName().equals(hint.name());
        if (!renames && hint.mayReplace(contact) && (hint.incarnation() == contact.incarnation() || !isUp())) {
            boolean moved = !hint.addresses().equals(contact.addresses());
            contact = hint;
            if (moved) {
                redialNow();
            }
        }
    }

    public Hold hold(@Nullable Watcher watcher) {
        Hold hold = new Hold(watcher);
        holds.add(hold);
        if (watcher != null) {
            stir();
            if (holds.watchers() == 1) {
                redialer.hurry();
            }
        }
        redialer.ensure();
        return hold;
    }

    /** Whether more waits to be sent than one turn's output. */
    boolean isBacklogged() {
        return isUp() && requireNonNull(session).isBacklogged();
    }

    boolean isHeld() {
        return !holds.isEmpty();
    }

    boolean isWatched() {
        return holds.watchers() > 0;
    }

    @Nullable
    PeerSession session() {
        return session;
    }

    /** For how long there has been a connection to the peer's present run. */
    long linkedNanos() {
        return env.now() - runLinkedAt;
    }

    Transport preferredTransport() {
        return transport.preferred();
    }

    /** The peer will have none of this daemon for now. */
    void holdOff() {
        redialer.holdOff();
    }

    void redialNow() {
        redialer.startOver();
    }

    /** Returns whether the session now carries the link. Of two to one daemon, both ends keep the same one. */
    boolean offer(PeerSession offered) {
        PeerSession old = session;
        offered.open(new SessionListener());
        if (old != null && old.outranks(offered)) {
            offered.retire();
            return false;
        }
        boolean wasUp = isUp();
        if (old == null || old.peer().incarnation() != offered.peer().incarnation()) {
            runLinkedAt = env.now();
        }
        contact = offered.peer();
        session = offered;
        activity.stir();
        redialer.onUp();
        reportUp(offered, wasUp ? old : null);
        if (old != null) {
            old.retire();
        }
        if (wasUp) {
            holds.tell(Watcher::onBroken);
        }
        holds.tell(Watcher::onUp);
        return true;
    }

    void onPing(Ping ping, Optional<LoadHint> peerLoad, Transport arrivedOver) {
        peerBusy = peerLoad.isPresent();
        peerLoad.ifPresent(load::onPeerLoad);
        transport.onPing(ping, arrivedOver);
    }

    /**
     * Sends a ping if one is due, and acts on the peer's silence.
     *
     * @param daemonAwake whether this daemon needs news from all its peers
     */
    void beat(PeerSession current, boolean daemonAwake) {
        Heartbeat heartbeat = current.heartbeat();
        Connection connection = current.connection();
        current.sampleWindow();
        current.queue().setWatched(isWatched());
        Strain strain =
                transport.measure(connection, current.window(), heartbeat.rtt().minimum());
        boolean rerouted =
                laneChoice.review(transport.randomLoss(), current.lane().isClean(), env.now());
        reviewLane();
        transport.reviewStrain(current.lane().isInUse());
        if (rerouted && current.lane().isUp()) {
            holds.tell(Watcher::onLaneChanged);
        }
        Optional<LoadHint> hint = load.hintFor(peer());
        boolean active = activity.review(env.now(), current.isMetered()) || holds.forbidRest();
        // A metered peer does not pay for this daemon's other concerns.
        boolean wanted = (daemonAwake || hint.isPresent()) && (env.settings().metered() || !isMetered());
        current.offerRest(isUp() && !active && !wanted);
        current.ping(isHeld(), isWatched() && active, hint, strain);
        if (heartbeat.silence() > SILENCE_TIMEOUT || heartbeat.unwantedFor() > UNWANTED_TIMEOUT) {
            current.close("it timed out");
        } else if (isUp()
                && heartbeat.isOverdue(
                        holds.watchers(), isBusy() || current.lane().isHeardWithin(LANE_EXCUSE))) {
            current.setSilent(true);
            env.count("links_fell_silent");
            onBroken(new LinkEvent.LinkLost(contact.name(), "it has missed its heartbeats"));
        } else if (heartbeat.silence() == 0) {
            onHeard(current);
        }
    }

    void reviewLane() {
        if (session != null) {
            boolean saves = isResting() && session.isMetered();
            session.lane().setWanted((holds.wantsLane() || laneChoice.isLossy()) && !saves);
            session.queue().setBesideLane(session.lane().isInUse());
        }
    }

    void reviewTransport(PeerSession current) {
        if (isUp()) {
            redialer.improve(current, transport);
        }
    }

    void checkInvariants() {
        holds.checkInvariants();
        lane().ifPresent(SessionLane::checkInvariants);
        check(session == null || session.carriesLink(), "a link's session is neither replaced nor closed");
        check(session == null || session.connection().peer().equals(peer()), "a link's session is with its peer");
        check(!redialer.wantsConnection() || redialer.isScheduled(), "a link that is held and down is redialled");
    }

    private void onHeard(PeerSession heard) {
        if (heard.state() == PeerSession.SessionState.SILENT) {
            heard.setSilent(false);
            redialer.onUp();
            reportUp(heard, null);
            holds.tell(Watcher::onUp);
        }
    }

    private void onBroken(LinkEvent event) {
        env.report(event);
        listener.onBroken(event.isWarning());
        holds.tell(Watcher::onBroken);
        redialer.ensure();
    }

    /** @param replaced the session that was up until now, if any; a mere duplicate of it is no news */
    private void reportUp(PeerSession current, @Nullable PeerSession replaced) {
        Transport over = current.connection().transport();
        String address = current.connection().remoteAddress().toString();
        if (replaced == null) {
            env.report(new LinkEvent.LinkUp(contact.name(), over.toString(), address));
        } else if (replaced.peer().incarnation() != current.peer().incarnation()) {
            env.report(new LinkEvent.LinkLost(contact.name(), "its daemon has restarted"));
            reportUp(current, null);
        } else if (replaced.connection().transport() != over) {
            env.report(new LinkEvent.TransportChanged(contact.name(), over.toString(), address));
        }
    }

    private final class SessionListener implements PeerSession.Listener {
        @Override
        public void onFrame(PeerSession from, ByteBuf frame) {
            onHeard(from);
            listener.onFrame(Link.this, from, frame);
        }

        @Override
        public void onLaneChanged(PeerSession changed) {
            holds.tell(Watcher::onLaneChanged);
        }

        @Override
        public void onClosed(PeerSession closed, boolean wasUp, String reason) {
            if (closed == session) {
                session = null;
            }
            if (wasUp && closed.heartbeat().isUnwanted()) {
                onBroken(new LinkEvent.LinkClosed(contact.name(), "neither end was using it"));
            } else if (wasUp && reason.equals(Connection.CLOSED_BY_PEER)) {
                onBroken(new LinkEvent.LinkClosed(contact.name(), "its daemon has stopped, or given the link up"));
            } else if (wasUp) {
                onBroken(new LinkEvent.LinkLost(contact.name(), reason));
            }
        }
    }
}
