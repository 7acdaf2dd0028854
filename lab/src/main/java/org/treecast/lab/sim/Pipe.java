package org.treecast.lab.sim;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Pass;
import org.treecast.overlay.env.Transport;

/** One end of a virtual connection. As with TCP, a broken path stalls it and loses nothing. */
final class Pipe implements Connection {
    private static final long ROOM_BYTES = 256 << 10;
    private static final long FIRST_RETRANSMIT = millis(200);
    private static final long LAST_RETRANSMIT = seconds(8);

    /** A null frame is the end of the connection. */
    private static final class Flight {
        final byte @Nullable [] frame;
        final long startsAt;
        final long arrivesAt;

        Flight(byte @Nullable [] frame, long startsAt, long arrivesAt) {
            this.frame = frame;
            this.startsAt = startsAt;
            this.arrivesAt = arrivesAt;
        }
    }

    private final Fabric fabric;
    private final Host host;
    private final DaemonRun process;
    private final String address;
    private final Transport transport;
    private final Pass pass;
    private final Queue<Flight> flying = new ArrayDeque<>();
    private Pipe far = this;
    private @Nullable Listener listener;
    private long flyingBytes;
    private long wireFreeAt;
    private long arrivals;
    private long retransmit = FIRST_RETRANSMIT;
    private boolean awaitsRoom;
    private boolean closed;

    private Pipe(Fabric fabric, Host host, Transport transport) {
        this.fabric = fabric;
        this.host = host;
        this.process = host.process();
        this.pass = host.pass();
        this.address = host.address().host();
        this.transport = transport;
        host.pipes.add(this);
    }

    static void open(Fabric fabric, Host from, Host to, Transport transport, long handshake, Dialer.Outcome outcome) {
        Pipe near = new Pipe(fabric, from, transport);
        Pipe far = new Pipe(fabric, to, transport);
        near.far = far;
        far.far = near;
        near.process.after(handshake, () -> {
            if (near.closed) {
                outcome.onFailed(Dialer.Failure.UNREACHABLE, "lost in the handshake");
            } else {
                outcome.onConnected(near);
            }
        });
        far.process.after(handshake + fabric.delayNanos(from, to), () -> {
            if (!far.closed) {
                to.node().onAccepted(far);
            }
        });
    }

    @Override
    public NodeId peer() {
        return far.host.id();
    }

    @Override
    public Optional<Pass> pass() {
        return Optional.of(far.pass);
    }

    @Override
    public Transport transport() {
        return transport;
    }

    @Override
    public HostPort remoteAddress() {
        return new HostPort(far.host.isHidden() ? "nat-" + far.address : far.address, Fabric.PORT);
    }

    @Override
    public void listen(Listener newListener) {
        listener = newListener;
    }

    @Override
    public void send(ByteBuf frame) {
        send(frame, Unpooled.EMPTY_BUFFER);
    }

    @Override
    public void send(ByteBuf head, ByteBuf body) {
        byte[] frame = new byte[head.readableBytes() + body.readableBytes()];
        head.getBytes(head.readerIndex(), frame, 0, head.readableBytes());
        body.getBytes(body.readerIndex(), frame, head.readableBytes(), body.readableBytes());
        head.release();
        body.release();
        if (frame.length > MAX_FRAME_BYTES) {
            throw new AssertionError("a frame of " + frame.length + " bytes");
        }
        if (!closed) {
            host.traffic().record(frame);
            launch(fabric.inFlight(host, far.host, frame));
        }
    }

    void launch(byte @Nullable [] frame) {
        long now = fabric.timeline.now();
        int bytes = frame == null ? 0 : frame.length;
        long delay = fabric.delayNanos(host, far.host);
        long startsAt = Math.max(now, wireFreeAt);
        wireFreeAt = startsAt + (long) (bytes * 1e9 / bytesPerSecond());
        flying.add(new Flight(frame, startsAt + delay, wireFreeAt + delay));
        flyingBytes += bytes;
        if (flying.size() == 1) {
            fabric.timeline.after(wireFreeAt + delay - now, this::land);
        }
    }

    private double bytesPerSecond() {
        return Math.min(host.uplinkBytesPerSecond(), far.host.downlinkBytesPerSecond());
    }

    private boolean pathWorks() {
        return fabric.carries(host, far.host) && keepsItsAddress() && far.keepsItsAddress();
    }

    boolean keepsItsAddress() {
        return address.equals(host.address().host());
    }

    private void land() {
        long now = fabric.timeline.now();
        for (Flight next = flying.peek(); next != null; next = flying.peek()) {
            if (next.arrivesAt > now) {
                fabric.timeline.after(next.arrivesAt - now, this::land);
                break;
            }
            if (!pathWorks()) {
                if (!closed || (retransmit < LAST_RETRANSMIT && process.isAlive())) {
                    fabric.timeline.after(retransmit, this::land);
                    retransmit = Math.min(2 * retransmit, LAST_RETRANSMIT);
                } else {
                    flying.clear();
                }
                break;
            }
            if (!far.closed && (!far.process.isRunning() || far.listener == null)) {
                fabric.timeline.after(millis(20), this::land);
                break;
            }
            retransmit = FIRST_RETRANSMIT;
            flying.remove();
            flyingBytes -= next.frame == null ? 0 : next.frame.length;
            boolean last = flying.isEmpty();
            far.receive(next.frame);
            if (last) {
                // Whatever was sent meanwhile has set its own landing.
                break;
            }
        }
        if (awaitsRoom && unsentBytes() < ROOM_BYTES / 2) {
            awaitsRoom = false;
            process.soon(() -> tell(Listener::onRoom));
        }
    }

    private void receive(byte @Nullable [] frame) {
        arrivals++;
        if (closed) {
            if (frame != null && flying.isEmpty()) {
                launch(null);
            }
        } else if (frame == null) {
            sever("closed by the peer");
        } else {
            requireNonNull(listener)
                    .onFrame(host.allocator().buffer(frame.length).writeBytes(frame));
        }
    }

    private void tell(Consumer<Listener> news) {
        if (!closed && listener != null) {
            news.accept(listener);
        }
    }

    /** Ends this end alone, as when its address is gone. */
    void sever(String reason) {
        if (!closed) {
            closed = true;
            host.pipes.remove(this);
            if (listener != null) {
                listener.onClosed(reason);
            }
        }
    }

    @Override
    public boolean hasRoom() {
        awaitsRoom |= unsentBytes() >= ROOM_BYTES;
        return !awaitsRoom;
    }

    /** What the path holds in flight has been sent. */
    @Override
    public long unsentBytes() {
        return Math.max(0, flyingBytes - (long) (bytesPerSecond() * fabric.rttMs(host, far.host) / 2e3));
    }

    @Override
    public long arrivals() {
        Flight coming = far.flying.peek();
        if (coming != null && coming.startsAt < fabric.timeline.now() && far.pathWorks()) {
            arrivals++;
        }
        return arrivals;
    }

    @Override
    public double lossRate() {
        return fabric.lossRate(host, far.host);
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            host.pipes.remove(this);
            launch(null);
        }
    }
}
