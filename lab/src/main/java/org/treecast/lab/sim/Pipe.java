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
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Bytes;

/** One end of a virtual connection. As with TCP, a broken path stalls it and loses nothing. */
final class Pipe implements Connection {
    private static final long ROOM_BYTES = 256 << 10;
    private static final long FIRST_RETRANSMIT = millis(200);
    private static final long LAST_RETRANSMIT = seconds(8);

    /** Stands for the end of the connection, since no frame is empty. */
    private static final Bytes END = Bytes.NONE;

    /** @param completes the frame whose last byte it holds, if any */
    private record Segment(@Nullable Bytes completes, int bytes, long startsAt, long arrivesAt) {}

    private final Fabric fabric;
    private final Host host;
    private final DaemonRun process;
    private final String address;
    private final Transport transport;
    private final PeerCertificate pass;
    private final Queue<Bytes> waiting = new ArrayDeque<>();
    private final Queue<Segment> flying = new ArrayDeque<>();
    private Pipe far = this;
    private @Nullable Listener listener;
    private long undeliveredBytes;
    private int sentOfFrame;
    private long wireFreeAt;
    private long arrivals;
    private long retransmit = FIRST_RETRANSMIT;
    private boolean awaitsRoom;
    private boolean closed;
    private boolean abandoned;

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
    public Optional<PeerCertificate> certificate() {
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
            launch(new Bytes(fabric.inFlight(host, far.host, frame)));
        }
    }

    void launch(Bytes frame) {
        waiting.add(frame);
        undeliveredBytes += frame.array().length;
        if (waiting.size() == 1) {
            host.uplink().enqueue(this);
        }
    }

    /** Takes a turn on the uplink, and says whether more is waiting. */
    boolean sendSegment() {
        long now = fabric.timeline.now();
        int left = waiting.element().array().length - sentOfFrame;
        int bytes = Math.min(left, host.uplink().segmentBytes());
        sentOfFrame = bytes == left ? 0 : sentOfFrame + bytes;
        Bytes completes = bytes == left ? waiting.remove() : null;

        long duration = (long) (bytes * 1e9 / bytesPerSecond());
        wireFreeAt = Math.max(host.uplink().transmit(bytes), Math.max(now, wireFreeAt) + duration);
        long delay = fabric.delayNanos(host, far.host);
        long arrivesAt = wireFreeAt + delay + retransmissions(2 * delay);
        if (!abandoned) {
            flying.add(new Segment(completes, bytes, arrivesAt - duration, arrivesAt));
        }
        if (flying.size() == 1) {
            fabric.timeline.after(arrivesAt - now, this::land);
        }
        return !waiting.isEmpty();
    }

    /** The time that drops cost a segment. With more behind it, the first costs only a round trip. */
    private long retransmissions(long rtt) {
        long lost = !waiting.isEmpty() && host.uplink().drops() ? rtt : 0;
        if (lost > 0 || waiting.isEmpty()) {
            for (long timeout = FIRST_RETRANSMIT + rtt; host.uplink().drops(); timeout *= 2) {
                lost += Math.min(timeout, LAST_RETRANSMIT);
            }
        }
        return lost;
    }

    private double bytesPerSecond() {
        return Math.min(host.uplink().bytesPerSecond(), far.host.downlinkBytesPerSecond());
    }

    private boolean pathWorks() {
        return fabric.carries(host, far.host) && keepsItsAddress() && far.keepsItsAddress();
    }

    boolean keepsItsAddress() {
        return address.equals(host.address().host());
    }

    private void land() {
        long now = fabric.timeline.now();
        for (Segment next = flying.peek(); next != null; next = flying.peek()) {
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
                    abandoned = true;
                }
                break;
            }
            if (!far.closed && (!far.process.isRunning() || far.listener == null)) {
                fabric.timeline.after(millis(20), this::land);
                break;
            }
            retransmit = FIRST_RETRANSMIT;
            flying.remove();
            undeliveredBytes -= next.bytes;
            boolean last = flying.isEmpty();
            far.receive(next.completes);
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

    private void receive(@Nullable Bytes frame) {
        arrivals++;
        if (closed) {
            if (!END.equals(frame) && flying.isEmpty() && waiting.isEmpty()) {
                launch(END);
            }
        } else if (END.equals(frame)) {
            sever("closed by the peer");
        } else if (frame != null) {
            byte[] bytes = frame.array();
            requireNonNull(listener)
                    .onFrame(host.allocator().buffer(bytes.length).writeBytes(bytes));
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
        return Math.max(0, undeliveredBytes - (long) (bytesPerSecond() * fabric.rttMs(host, far.host) / 2e3));
    }

    @Override
    public long arrivals() {
        Segment coming = far.flying.peek();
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
            launch(END);
        }
    }
}
