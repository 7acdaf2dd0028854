package org.treecast.lab.sim;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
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
final class Pipe implements Connection, UplinkQueue.Backlogged {
    private static final long FIRST_RETRANSMIT = millis(200);
    private static final long LAST_RETRANSMIT = seconds(8);

    /** A connection that sends more often than this soon has another segment behind a lost one. */
    private static final long STREAMING_GAP = millis(50);

    /** Stands for the end of the connection, since no frame is empty. */
    private static final Bytes END = Bytes.NONE;

    /** @param completes the frame whose last byte it holds, if any */
    private record FlyingSegment(@Nullable Bytes completes, int bytes, long startsAt, long arrivesAt) {}

    /** The run of a daemon that holds one end of a connection. {@code pipes} are all the ends that it has open. */
    record Holder(
            VirtualNic nic,
            VirtualLoop loop,
            CheapSigner identity,
            UnpooledByteBufAllocator allocator,
            Set<Pipe> pipes) {}

    private final Timeline timeline;
    private final PathModel paths;
    private final Holder holder;
    private final VirtualNic nic;
    private final VirtualLoop loop;
    private final String address;
    private final Transport transport;

    private final Queue<Bytes> waiting = new ArrayDeque<>();
    private final Queue<FlyingSegment> flying = new ArrayDeque<>();
    private Pipe far = this;
    private @Nullable Listener listener;
    private int roomBytes = MAX_ROOM_BYTES;
    private long waitingBytes;
    private long undeliveredBytes;
    private int sentOfFrame;
    private long wireFreeAt;
    private long sentAt;
    private long arrivals;
    private long retransmit = FIRST_RETRANSMIT;
    private boolean awaitsRoom;
    private boolean closed;
    private boolean abandoned;

    Pipe(Timeline timeline, PathModel paths, Holder holder, Transport transport) {
        this.timeline = timeline;
        this.paths = paths;
        this.holder = holder;
        this.nic = holder.nic;
        this.loop = holder.loop;
        this.address = nic.address();
        this.transport = transport;
        holder.pipes.add(this);
    }

    /** Makes the far end, and hands each end to its daemon once the handshake is over. */
    void connect(Holder callee, long handshakeNanos, Dialer.Outcome outcome, Consumer<Connection> onAccepted) {
        far = new Pipe(timeline, paths, callee, transport);
        far.far = this;
        loop.after(handshakeNanos, () -> {
            if (closed) {
                outcome.onFailed(Dialer.Failure.UNREACHABLE, "lost in the handshake");
            } else {
                outcome.onConnected(this);
            }
        });
        far.loop.after(handshakeNanos + paths.delayNanos(nic, far.nic), () -> {
            if (!far.closed) {
                onAccepted.accept(far);
            }
        });
    }

    @Override
    public NodeId peer() {
        return far.holder.identity.self();
    }

    @Override
    public Optional<PeerCertificate> certificate() {
        return Optional.of(far.holder.identity.certified());
    }

    @Override
    public Transport transport() {
        return transport;
    }

    @Override
    public HostPort remoteAddress() {
        return new HostPort(far.nic.isBehindNat() ? VirtualNic.NAT_PREFIX + far.address : far.address, VirtualNic.PORT);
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
            nic.traffic().record(frame);
            launch(new Bytes(paths.inFlight(nic, far.nic, frame)));
        }
    }

    void launch(Bytes frame) {
        waiting.add(frame);
        waitingBytes += frame.array().length;
        undeliveredBytes += frame.array().length;
        if (waiting.size() == 1) {
            nic.uplink().enqueue(this);
        }
    }

    @Override
    public boolean sendSegment() {
        long now = timeline.now();
        byte[] frame = waiting.element().array();
        int left = frame.length - sentOfFrame;
        int bytes = Math.min(left, nic.uplink().segmentBytes());
        waitingBytes -= bytes;
        sentOfFrame = bytes == left ? 0 : sentOfFrame + bytes;
        Bytes completes = bytes == left ? waiting.remove() : null;

        long duration = (long) (bytes * 1e9 / bytesPerSecond());
        long leftHostAt = nic.uplink().transmit(nic.uplinkBytes(frame, bytes));
        wireFreeAt = Math.max(leftHostAt, Math.max(now, wireFreeAt) + duration);
        long delay = paths.delayNanos(nic, far.nic);
        long arrivesAt = wireFreeAt + delay + retransmissions(2 * delay);
        if (!abandoned) {
            flying.add(new FlyingSegment(completes, bytes, arrivesAt - duration, arrivesAt));
        }
        if (flying.size() == 1) {
            timeline.after(arrivesAt - now, this::land);
        }
        offerRoom();
        return !waiting.isEmpty();
    }

    /** The time that drops cost a segment. With more behind it, a drop costs only a round trip. */
    private long retransmissions(long rtt) {
        boolean last = waiting.isEmpty() && timeline.now() - sentAt > STREAMING_GAP;
        sentAt = timeline.now();
        long lost = !last && nic.uplink().drops() ? rtt : 0;
        if (last) {
            for (long timeout = FIRST_RETRANSMIT + rtt; nic.uplink().drops(); timeout *= 2) {
                lost += Math.min(timeout, LAST_RETRANSMIT);
            }
        }
        return lost;
    }

    private double bytesPerSecond() {
        return paths.bytesPerSecond(nic, far.nic);
    }

    private boolean pathWorks() {
        return paths.carries(nic, far.nic) && keepsItsAddress() && far.keepsItsAddress();
    }

    boolean keepsItsAddress() {
        return address.equals(nic.address());
    }

    private void land() {
        long now = timeline.now();
        for (FlyingSegment next = flying.peek(); next != null; next = flying.peek()) {
            if (next.arrivesAt > now) {
                timeline.after(next.arrivesAt - now, this::land);
                break;
            }
            if (!pathWorks()) {
                if (!closed || (retransmit < LAST_RETRANSMIT && loop.isAlive())) {
                    timeline.after(retransmit, this::land);
                    retransmit = Math.min(2 * retransmit, LAST_RETRANSMIT);
                } else {
                    flying.clear();
                    abandoned = true;
                }
                break;
            }
            if (!far.closed && (!far.loop.isRunning() || far.listener == null)) {
                timeline.after(millis(20), this::land);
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
        offerRoom();
    }

    private void offerRoom() {
        if (awaitsRoom && holdsLessThan(0.5)) {
            awaitsRoom = false;
            loop.soon(() -> tell(Listener::onRoom));
        }
    }

    private void receive(@Nullable Bytes frame) {
        arrivals++;
        if (closed) {
            if (!END.equals(frame) && flying.isEmpty() && waiting.isEmpty()) {
                launch(END);
            }
        } else if (END.equals(frame)) {
            sever(far.loop.hasCrashed() ? "the connection was cut" : CLOSED_BY_PEER);
        } else if (frame != null) {
            byte[] bytes = frame.array();
            loop.handle(() -> requireNonNull(listener)
                    .onFrame(holder.allocator.buffer(bytes.length).writeBytes(bytes)));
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
            holder.pipes.remove(this);
            Listener told = listener;
            if (told != null) {
                loop.handle(() -> told.onClosed(reason));
            }
        }
    }

    @Override
    public boolean hasRoom() {
        awaitsRoom |= !holdsLessThan(1);
        return !awaitsRoom;
    }

    /** As CUBIC does, it fills a queue on the way before it takes no more. */
    private boolean holdsLessThan(double shareOfRoom) {
        double beyondQueue = bytesPerSecond() * Math.max(0, wireFreeAt - timeline.now() - UplinkQueue.QUEUE) / 1e9;
        return waitingBytes + beyondQueue < shareOfRoom * roomBytes && unsentBytes() < shareOfRoom * MAX_ROOM_BYTES;
    }

    @Override
    public void setRoom(int bytes) {
        roomBytes = bytes;
    }

    @Override
    public boolean crossesUplink() {
        return true;
    }

    /** What the path holds in flight has been sent. */
    @Override
    public long unsentBytes() {
        return Math.max(0, undeliveredBytes - (long) (bytesPerSecond() * paths.baseRttMs(nic, far.nic) / 2e3));
    }

    @Override
    public long arrivals() {
        FlyingSegment coming = far.flying.peek();
        if (coming != null && coming.startsAt < timeline.now() && far.pathWorks()) {
            arrivals++;
        }
        return arrivals;
    }

    @Override
    public double lossRate() {
        return paths.lossRate(nic, far.nic);
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            holder.pipes.remove(this);
            launch(END);
        }
    }
}
