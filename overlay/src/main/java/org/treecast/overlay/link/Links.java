package org.treecast.overlay.link;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.LinkEvent.IdentityShared;
import org.treecast.overlay.lane.LaneTable;
import org.treecast.overlay.uplink.Uplink;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.DialBack;
import org.treecast.overlay.wire.Frame.Duplicate;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Introduce;
import org.treecast.overlay.wire.Frame.LaneCall;
import org.treecast.overlay.wire.Frame.LaneKey;
import org.treecast.overlay.wire.Frame.Marker;
import org.treecast.overlay.wire.Frame.MarkerEcho;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Rest;
import org.treecast.overlay.wire.Frame.Revoked;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Handlers;
import org.treecast.overlay.wire.LoadHint;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Revocation;
import org.treecast.probes.RttEstimate;

/**
 * The table of this daemon's links. It gives each new connection to its link, runs the links' one timer, and dispatches
 * their frames.
 */
public final class Links {
    /** After a sign of trouble no link rests for this long, so that the others show whether they are affected. */
    private static final long AWAKE_TIME = seconds(10);

    private final Environment env;
    private final OwnAddresses addresses;
    private final Revocations revocations;
    private final SuspendDetector suspends;
    private final Map<NodeId, Link> links = new LinkedHashMap<>();
    private final Handlers<Link, Frame> frames = new Handlers<>();
    private final List<Consumer<Link>> connectionListeners = new ArrayList<>();
    private final List<Runnable> breakListeners = new ArrayList<>();
    private final Uplink uplink;
    private final LaneTable lanes;
    private final LoadDetector load;
    private final IdentityConflict conflict;
    private final RestartCheck restarts;
    private final Greeter greeter;
    private final Alarm ticker;
    private final Map<Integer, BiConsumer<Link, ByteBuf>> rawHandlers = new HashMap<>();
    private Consumer<Link> locator = link -> {};
    private long awakeUntil;
    private long tickNanos = Heartbeat.IDLE_TICK;
    private long tickedAt;

    public Links(Environment env) {
        this.env = env;
        this.addresses = new OwnAddresses(env);
        this.revocations = new Revocations(env, this::onRevoked);
        this.suspends = new SuspendDetector(env, this::wake);
        this.uplink = new Uplink(env);
        this.lanes = new LaneTable(env);
        this.load = new LoadDetector(env);
        this.ticker = new Alarm(env.scheduler(), this::tick);
        this.conflict = new IdentityConflict(env, addresses, new ConflictListener());
        this.restarts = new RestartCheck(env);
        this.greeter = new Greeter(
                env,
                uplink,
                lanes,
                addresses,
                revocations,
                conflict,
                (session, hello) ->
                        restarts.check(links.get(hello.contact().id()), session, () -> onEstablished(session, hello)));
        this.awakeUntil = env.now();
        addresses.onChange(() -> links.values().forEach(link -> link.send(new Introduce(self()))));
        handleRaw(Codec.PADDING, (link, padding) -> {});
        frames.on(Introduce.class, Links::onIntroduce);
        frames.on(DialBack.class, greeter::onDialBack);
        frames.on(Duplicate.class, conflict::onDuplicate);
        frames.on(Revoked.class, (link, frame) -> revocations.add(frame.revocations()));
    }

    public Contact self() {
        return addresses.contact();
    }

    /** Random for each run of this daemon. */
    public long incarnation() {
        return self().incarnation();
    }

    public OwnAddresses addresses() {
        return addresses;
    }

    public Uplink uplink() {
        return uplink;
    }

    public Revocations revocations() {
        return revocations;
    }

    public SuspendDetector suspends() {
        return suspends;
    }

    public Handlers<Link, Frame> frames() {
        return frames;
    }

    /** Frames of this type are lent to the handler undecoded. */
    public void handleRaw(int type, BiConsumer<Link, ByteBuf> handler) {
        rawHandlers.put(type, handler);
    }

    /** Sets who looks up a peer that has no known address, or does not answer where it used to. */
    public void locateWith(Consumer<Link> newLocator) {
        locator = newLocator;
    }

    /** Sets who knows whether a peer has just offered to punch a hole, and this daemon's lane port for it if so. */
    public void expectPunched(Function<NodeId, Optional<Integer>> lanePorts) {
        greeter.expectPunched(lanePorts);
    }

    /** Tells the listener of each new connection. */
    public void onEachConnection(Consumer<Link> listener) {
        connectionListeners.add(listener);
    }

    /** The link to a daemon. Unless it is held or connected, it is soon forgotten. */
    public Link to(Contact contact) {
        if (!ticker.isSet()) {
            tickedAt = env.now();
            ticker.in(tickNanos);
        }
        Link link = links.computeIfAbsent(
                contact.id(), id -> new Link(env, contact, load, this::newRedialer, new LinkListener()));
        link.learn(contact);
        return link;
    }

    /** The link to a daemon of which only the identity is known. Holding it has the directory asked for its address. */
    public Link to(NodeId peer) {
        Link known = links.get(peer);
        return known != null ? known : to(new Contact(peer, peer.toString(), 0, 0, List.of()));
    }

    public @Nullable Link find(NodeId peer) {
        return links.get(peer);
    }

    /** Null unless the link is up. */
    public @Nullable Link up(NodeId peer) {
        Link link = links.get(peer);
        return link != null && link.isUp() ? link : null;
    }

    public List<Link> allUp() {
        return links.values().stream().filter(Link::isUp).toList();
    }

    public boolean anyWatchedIsDown() {
        return links.values().stream().anyMatch(link -> link.isWatched() && !link.isUp());
    }

    /** Whether every link that has a connection is resting. */
    public boolean areResting() {
        return !isAwake() && (tickNanos == Heartbeat.REST_TICK || links.isEmpty());
    }

    /** Ends the links' rest for a while. */
    public void wake() {
        awakeUntil = env.now() + AWAKE_TIME;
        if (!links.isEmpty()) {
            tickBriskly();
        }
    }

    /** Null unless another running daemon is known to have this one's identity. */
    public @Nullable IdentityShared identityConflict() {
        return conflict.latest();
    }

    public void onAccepted(Connection connection) {
        greeter.onAccepted(connection);
    }

    /** @param lanePort this daemon's UDP port, as the peer sees it */
    public void onPunched(Connection connection, int lanePort) {
        greeter.onPunched(connection, lanePort);
    }

    /** The datagram is lent. */
    public void onDatagram(HostPort from, ByteBuf datagram) {
        lanes.onDatagram(from, datagram);
    }

    public void onLocalAddresses(List<HostPort> local) {
        addresses.onLocal(local);
        wake();
        redialAll();
    }

    /** The network has changed, so links that were down are tried at once. */
    public void redialAll() {
        links.values().forEach(Link::redialNow);
    }

    public List<NodeStatus.LinkEntry> status() {
        List<NodeStatus.LinkEntry> entries = new ArrayList<>();
        for (Link link : links.values()) {
            PeerSession session = link.session();
            if (session != null) {
                RttEstimate rtt = session.heartbeat().rtt();
                entries.add(new NodeStatus.LinkEntry(
                        link.contact().name(),
                        session.connection().remoteAddress().toString(),
                        session.connection().transport(),
                        rtt.samples() == 0 ? null : Nanos.toMillis(rtt.minimum()),
                        !link.isUp(),
                        session.bytesPerSecond(),
                        link.thinRate() > 0,
                        session.totals(),
                        link.isResting(),
                        session.isPunched(),
                        session.lane().info()));
            }
        }
        entries.sort(Comparator.comparing(NodeStatus.LinkEntry::peer));
        return entries;
    }

    /** Throws if a link is in a state that should be impossible. */
    public void checkInvariants() {
        uplink.checkInvariants();
        check(links.isEmpty() || ticker.isSet(), "the timer runs while there are links");
        for (Link link : links.values()) {
            PeerSession session = link.session();
            check(session == null || !revocations.forbid(session.connection()), "a revoked host has no link");
            link.checkInvariants();
        }
    }

    void onDialed(Connection connection) {
        greeter.onDialed(connection);
    }

    /** Tells the listener each time that a link which was up no longer is. */
    void onEachBreak(Runnable listener) {
        breakListeners.add(listener);
    }

    /** False while this daemon is revoked, or has yielded to another with its identity. */
    boolean mayLink() {
        return !revocations.includeThisDaemon() && !conflict.hasYielded();
    }

    private Redialer newRedialer(Link link) {
        return new Redialer(
                env,
                link,
                addresses,
                () -> !revocations.includeThisDaemon() && conflict.permits(link.peer()),
                this::onDialed,
                () -> locator.accept(link));
    }

    private void onEstablished(PeerSession session, Hello hello) {
        if (revocations.forbid(session.connection())) {
            session.close("a credential is revoked");
            return;
        }
        suspends.onClock(hello.contact(), session.heartbeat().toPeerClock(env.now()), 0);
        Link link = to(hello.contact());
        if (link.offer(session)) {
            link.beat(session, isAwake());
            env.count("links_made");
            tickBriskly();
            if (!session.isPunched()) {
                addresses.onSeenAs(hello.seenAs()).ifPresent(link::send);
            }
            if (!session.sentHello().contact().equals(self())) {
                link.send(new Introduce(self()));
            }
            connectionListeners.forEach(listener -> listener.accept(link));
        }
        session.replayEarlyFrames();
    }

    private boolean isAwake() {
        return awakeUntil - env.now() > 0;
    }

    private void onRevoked(List<Revocation> news) {
        allUp().forEach(link -> link.send(new Revoked(news)));
        for (Link link : List.copyOf(links.values())) {
            PeerSession session = link.session();
            if (session != null && revocations.forbid(session.connection())) {
                session.close("a credential is revoked");
            }
        }
    }

    private void tickBriskly() {
        ticker.within(Heartbeat.BRISK_TICK);
    }

    private static void onIntroduce(Link link, Introduce introduce) {
        if (!introduce.contact().id().equals(link.peer())) {
            throw new MalformedException("an introduction in another's name");
        }
        link.learn(introduce.contact());
    }

    /** One timer serves every link, whatever the number of groups on it. */
    private void tick() {
        long overslept = env.now() - tickedAt - tickNanos;
        long planned = tickNanos;
        tickedAt = env.now();
        tickNanos = Heartbeat.REST_TICK;
        ticker.in(tickNanos);
        links.values().stream().filter(Link::isBacklogged).map(Link::peer).forEach(load::onBacklog);
        for (Link link : List.copyOf(links.values())) {
            PeerSession session = link.session();
            if (session != null) {
                if (overslept > Heartbeat.BRISK_TICK) {
                    session.heartbeat().forgive(overslept + planned);
                }
                link.beat(session, isAwake());
                link.reviewTransport(session);
                if (!session.heartbeat().isResting()) {
                    tickNanos = Heartbeat.IDLE_TICK;
                    ticker.within(session.heartbeat().isBrisk() ? Heartbeat.BRISK_TICK : tickNanos);
                }
            } else if (!link.isHeld()) {
                links.remove(link.peer());
            }
        }
    }

    private void onPing(Link link, PeerSession session, Ping ping, Optional<LoadHint> peerLoad) {
        session.heartbeat().onPing(ping, peerLoad.isPresent() || load.isLoaded());
        session.queue().meter.onPing(ping);
        suspends.onClock(session.peer(), ping.clock(), env.now() - ping.echo());
        link.onPing(ping, peerLoad, session.connection().transport());
        conflict.onPing();
        restarts.onPing(link, session, ping);
        if (ping.brisk()) {
            tickBriskly();
        }
    }

    private final class ConflictListener implements IdentityConflict.Listener {
        @Override
        public Link linkTo(Contact daemon) {
            return to(daemon);
        }

        @Override
        public boolean isAdmittedBeyond(Link link) {
            return links.values().stream().anyMatch(other -> other != link && other.rtt() != null);
        }

        @Override
        public void onPermissionsChanged() {
            for (Link link : List.copyOf(links.values())) {
                PeerSession session = link.session();
                if (session != null && !conflict.permits(link.peer())) {
                    session.close("another daemon has this one's identity");
                }
            }
            redialAll();
        }
    }

    private final class LinkListener implements Link.Listener {
        @Override
        public void onStirred() {
            tickBriskly();
        }

        @Override
        public void onBroken(boolean failed) {
            if (failed) {
                wake();
            }
            breakListeners.forEach(Runnable::run);
        }

        @Override
        public void onFrame(Link link, PeerSession session, ByteBuf bytes) {
            BiConsumer<Link, ByteBuf> raw =
                    bytes.isReadable() ? rawHandlers.get((int) bytes.getUnsignedByte(bytes.readerIndex())) : null;
            if (raw != null) {
                raw.accept(link, bytes);
                return;
            }
            Frame frame = Codec.decodeFrame(bytes);
            if (frame == null) {
                env.count("frames_unknown");
            } else if (frame instanceof Ping ping) {
                onPing(link, session, ping, Codec.decodeExtension(LoadHint.class, bytes));
            } else if (frame instanceof Rest offer) {
                session.heartbeat().onRest(offer);
                tickBriskly();
            } else if (frame instanceof Marker marker) {
                session.send(new MarkerEcho(marker, env.now()));
            } else if (frame instanceof MarkerEcho echo) {
                session.queue().onEcho(echo);
            } else if (frame instanceof LaneKey key) {
                session.onLaneKey(key);
                link.reviewLane();
            } else if (frame instanceof LaneCall) {
                session.lane().onCalled();
            } else if (session.carriesLink() || frame instanceof Routed || frame instanceof Revoked) {
                frames.handle(link, frame);
            } else {
                env.count("frames_on_replaced_connection");
            }
        }
    }
}
