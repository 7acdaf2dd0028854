package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Features;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Revoked;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Frame.Strain;
import org.treecast.overlay.wire.LoadHint;
import org.treecast.overlay.wire.MalformedException;

/** One connection, from the exchange of hellos to its end. */
final class PeerSession implements Connection.Listener {

    private static final long HELLO_PATIENCE = seconds(15);

    /** A replaced connection stays open this long, for the messages that are still on their way. */
    private static final long LINGER = seconds(1);

    private static final long CLOSE_WHEN_SILENT = seconds(15);
    private static final long CLOSE_WHEN_UNWANTED = seconds(8);

    private final Environment env;
    private final Links links;
    private final Connection connection;
    private final Hello sent;
    private final Heartbeat heartbeat;
    private final Alarm deadline;
    private final long startedAt;
    private @Nullable Hello received;
    private @Nullable Link link;
    private Features features = Features.NONE;
    private boolean closed;

    PeerSession(Environment env, Links links, Connection connection, Hello hello) {
        this.env = env;
        this.links = links;
        this.connection = connection;
        this.sent = hello;
        this.heartbeat = new Heartbeat(env, connection);
        this.deadline = new Alarm(env.scheduler(), () -> close("it timed out"));
        this.startedAt = env.now();
    }

    void start() {
        connection.listen(this);
        connection.send(Codec.encode(sent, Features.ALL, env.allocator()));
        deadline.in(HELLO_PATIENCE);
    }

    Connection connection() {
        return connection;
    }

    Heartbeat heartbeat() {
        return heartbeat;
    }

    Features features() {
        return features;
    }

    long age() {
        return env.now() - startedAt;
    }

    /** The address that this daemon dialled; empty if the peer did the dialling. */
    Optional<HostPort> dialed() {
        return sent.dialed();
    }

    void send(Frame frame) {
        connection.send(Codec.encode(frame, env.allocator()));
    }

    /** Whether this stays in favour of one that said hello later. A restarted peer's old connection never does. */
    boolean outranks(PeerSession later) {
        return requireNonNull(received).contact().incarnation()
                        == requireNonNull(later.received).contact().incarnation()
                && serial() > later.serial();
    }

    private long serial() {
        return (env.self().compareTo(connection.peer()) < 0 ? sent : requireNonNull(received)).serial();
    }

    void retire() {
        env.count("duplicate_links_closed");
        deadline.in(LINGER);
    }

    void close(String reason) {
        if (!closed) {
            connection.close();
            onClosed(reason);
        }
    }

    void tick(Link owner) {
        Strain strain = owner.loss().measure(connection, heartbeat.rtt().minimum());
        Optional<LoadHint> load = links.load().towards(owner.peer());
        Ping ping = heartbeat.tick(owner.isHeld(), owner.isWatched(), load.isPresent(), strain);
        if (ping != null && load.isPresent()) {
            connection.send(Codec.encode(ping, load.get(), env.allocator()));
        } else if (ping != null) {
            send(ping);
        }
        if (heartbeat.silence() > CLOSE_WHEN_SILENT || heartbeat.unwantedFor() > CLOSE_WHEN_UNWANTED) {
            close("it timed out");
        } else if (owner.isUp()) {
            owner.setSilent(heartbeat.isOverdue(owner.watchers(), owner.isBusy()));
        } else if (heartbeat.silence() == 0) {
            owner.setSilent(false);
        }
    }

    @Override
    public void onFrame(ByteBuf bytes) {
        try {
            if (link != null && link.circuit() == this) {
                link.setSilent(false);
            }
            BiConsumer<Link, ByteBuf> raw = links.rawHandler(bytes);
            if (link != null && raw != null) {
                raw.accept(link, bytes);
            } else {
                onFrame(Codec.decodeFrame(bytes), bytes);
            }
        } catch (MalformedException e) {
            env.count("frames_malformed");
            env.report(new LinkEvent.MalformedFrameReceived(
                    connection.remoteAddress().toString(), String.valueOf(e.getMessage())));
            close("it sent a malformed frame");
        } finally {
            bytes.release();
        }
    }

    private void onFrame(@Nullable Frame frame, ByteBuf rest) {
        if (frame == null) {
            env.count("frames_unknown");
        } else if (received == null && frame instanceof Hello hello) {
            features = Codec.decodeExtension(Features.class, rest).orElse(Features.NONE);
            onHello(hello);
        } else if (link == null) {
            throw new MalformedException("a frame before its hello");
        } else if (frame instanceof Ping ping) {
            heartbeat.onPing(ping);
            links.suspends().onClock(requireNonNull(received).contact(), ping.clock(), env.now() - ping.echo());
            link.onPeerLoad(Codec.decodeExtension(LoadHint.class, rest));
            link.loss().onPing(ping, connection);
            if (ping.brisk()) {
                links.tickBriskly();
            }
        } else if (link.circuit() == this || frame instanceof Routed || frame instanceof Revoked) {
            links.frames().handle(link, frame);
        } else {
            env.count("frames_on_replaced_connection");
        }
    }

    private void onHello(Hello hello) {
        if (!hello.contact().id().equals(connection.peer())) {
            throw new MalformedException("a hello in another's name");
        }
        PeerCertificate pass = connection.pass().orElse(null);
        if (pass != null && !pass.name().equals(hello.contact().name())) {
            throw new MalformedException("a name that its credential does not give it");
        }
        links.revocations().tell(this);
        if (pass != null
                && (links.revocations().include(pass) || links.revocations().includeThisDaemon())) {
            env.count("links_refused_revoked");
            close("a credential is revoked");
            return;
        }
        received = hello;
        deadline.cancel();
        heartbeat.onClock(hello.clock());
        links.suspends().onClock(hello.contact(), hello.clock(), 0);
        hello.dialed().ifPresent(links.addresses()::onDialedAt);
        if (sent.trial() || hello.trial()) {
            close("it was only a trial");
            return;
        }
        link = links.to(hello.contact());
        if (link.offer(this, hello.contact())) {
            tick(link);
            links.onUp(link, hello.seenAs(), sent.contact());
        }
    }

    @Override
    public void onRoom() {
        if (link != null && link.circuit() == this) {
            link.feed();
        }
    }

    @Override
    public void onClosed(String reason) {
        closed = true;
        deadline.cancel();
        if (link != null) {
            link.onClosed(this, reason);
        }
    }
}
