package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;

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
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.DialBack;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Introduce;
import org.treecast.overlay.wire.Frame.Revoked;
import org.treecast.overlay.wire.Handlers;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.probes.RttEstimate;

/** All of this daemon's links. */
public final class Links {
    /** How a connection came about. */
    enum Origin {
        ACCEPTED,
        DIALED,
        TRIAL
    }

    private final Environment env;
    private final OwnAddresses addresses;
    private final Revocations revocations;
    private final SuspendDetector suspends;
    private final Map<NodeId, Link> links = new LinkedHashMap<>();
    private final Handlers<Link, Frame> frames = new Handlers<>();
    private final List<Consumer<Link>> upListeners = new ArrayList<>();
    private final LoadDetector load;
    private final Alarm ticker;
    private final Map<Integer, BiConsumer<Link, ByteBuf>> raw = new HashMap<>();
    private Consumer<Link> locator = link -> {};
    private long serial;
    private long tickedAt;

    public Links(Environment env) {
        this.env = env;
        this.addresses = new OwnAddresses(env);
        this.revocations = new Revocations(env, this);
        this.suspends = new SuspendDetector(env);
        this.load = new LoadDetector(env);
        this.ticker = new Alarm(env.scheduler(), this::tick);
        addresses.onChange(() -> links.values().forEach(link -> link.send(new Introduce(self()))));
        frames.on(Introduce.class, Links::onIntroduce);
        frames.on(DialBack.class, this::onDialBack);
        frames.on(Revoked.class, (link, frame) -> revocations.add(frame.revocations()));
    }

    public Contact self() {
        return addresses.contact();
    }

    public OwnAddresses addresses() {
        return addresses;
    }

    public Revocations revocations() {
        return revocations;
    }

    public SuspendDetector suspends() {
        return suspends;
    }

    LoadDetector load() {
        return load;
    }

    public Handlers<Link, Frame> frames() {
        return frames;
    }

    /** Frames of this type are lent to the handler undecoded. */
    public void handleRaw(int type, BiConsumer<Link, ByteBuf> handler) {
        raw.put(type, handler);
    }

    /** Names who is to look for a peer that is hidden, or does not answer where it used to. */
    public void locateWith(Consumer<Link> newLocator) {
        locator = newLocator;
    }

    /** Tells the listener of each new connection. */
    public void onEachConnection(Consumer<Link> listener) {
        upListeners.add(listener);
    }

    /** The link to a daemon. Unless it is held or connected, it is soon forgotten. */
    public Link to(Contact contact) {
        if (!ticker.isSet()) {
            tickedAt = env.now();
            ticker.in(Heartbeat.IDLE_TICK);
        }
        Link link = links.computeIfAbsent(contact.id(), id -> new Link(env, this, contact));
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

    public void onAccepted(Connection connection) {
        if (connection.peer().equals(env.self())) {
            connection.close();
        } else {
            greet(connection, Origin.ACCEPTED);
        }
    }

    public void onLocalAddresses(List<HostPort> local) {
        addresses.onLocal(local);
        redialAll();
    }

    /** The network has changed, so links that were down are tried at once. */
    public void redialAll() {
        links.values().forEach(link -> link.redial().startOver());
    }

    public List<NodeStatus.LinkEntry> status() {
        List<NodeStatus.LinkEntry> entries = new ArrayList<>();
        for (Link link : links.values()) {
            PeerSession circuit = link.circuit();
            if (circuit != null) {
                RttEstimate rtt = circuit.heartbeat().rtt();
                entries.add(new NodeStatus.LinkEntry(
                        link.contact().name(),
                        circuit.connection().remoteAddress().toString(),
                        circuit.connection().transport(),
                        rtt.samples() == 0 ? null : Nanos.toMillis(rtt.minimum()),
                        !link.isUp()));
            }
        }
        entries.sort(Comparator.comparing(NodeStatus.LinkEntry::peer));
        return entries;
    }

    void greet(Connection connection, Origin origin) {
        HostPort remote = connection.remoteAddress();
        Optional<HostPort> dialed = origin == Origin.ACCEPTED ? Optional.empty() : Optional.of(remote);
        Hello hello = new Hello(self(), ++serial, env.now(), remote.host(), dialed, origin == Origin.TRIAL);
        new PeerSession(env, this, connection, hello).start();
    }

    void onUp(Link link, String seenAs, Contact introducedAs) {
        env.count("links_made");
        tickBriskly();
        addresses.onSeenAs(seenAs, link);
        if (!introducedAs.equals(self())) {
            link.send(new Introduce(self()));
        }
        upListeners.forEach(listener -> listener.accept(link));
    }

    @Nullable
    BiConsumer<Link, ByteBuf> rawHandler(ByteBuf frame) {
        return frame.isReadable() ? raw.get((int) frame.getUnsignedByte(frame.readerIndex())) : null;
    }

    void closeWhere(Predicate<PeerCertificate> unwelcome) {
        for (Link link : List.copyOf(links.values())) {
            PeerSession circuit = link.circuit();
            if (circuit != null && circuit.connection().pass().filter(unwelcome).isPresent()) {
                circuit.close("a credential is revoked");
            }
        }
    }

    void onHardToReach(Link link) {
        locator.accept(link);
    }

    void tickBriskly() {
        ticker.within(Heartbeat.BRISK_TICK);
    }

    private static void onIntroduce(Link link, Introduce introduce) {
        if (!introduce.contact().id().equals(link.peer())) {
            throw new MalformedException("an introduction in another's name");
        }
        link.learn(introduce.contact());
    }

    private void onDialBack(Link link, DialBack request) {
        if (request.port() > 0xFFFF) {
            throw new MalformedException("port " + request.port());
        }
        Connection existing = requireNonNull(link.circuit()).connection();
        HostPort address = new HostPort(existing.remoteAddress().host(), request.port());
        env.dialer().dial(address, existing.transport(), new Dialer.Outcome() {
            @Override
            public void onConnected(Connection connection) {
                if (connection.peer().equals(link.peer())) {
                    greet(connection, Origin.TRIAL);
                } else {
                    connection.close();
                }
            }

            @Override
            public void onFailed(Dialer.Failure failure, String detail) {
                env.count("dial_backs_failed");
            }
        });
    }

    /** One timer serves every link, whatever the number of groups on it. */
    private void tick() {
        long overslept = env.now() - tickedAt - Heartbeat.IDLE_TICK;
        tickedAt = env.now();
        ticker.in(Heartbeat.IDLE_TICK);
        links.values().stream().filter(Link::isBacklogged).forEach(load::onBacklog);
        for (Link link : List.copyOf(links.values())) {
            PeerSession circuit = link.circuit();
            if (circuit != null) {
                if (overslept > Heartbeat.BRISK_TICK) {
                    circuit.heartbeat().forgive(overslept + Heartbeat.IDLE_TICK);
                }
                circuit.tick(link);
                link.redial().reconsider(circuit);
                if (circuit.heartbeat().isBrisk()) {
                    tickBriskly();
                }
            } else if (!link.isHeld()) {
                links.remove(link.peer());
            }
        }
    }
}
