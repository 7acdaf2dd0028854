package org.treecast.overlay.mesh;

import static org.treecast.overlay.env.Invariants.check;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.mesh.TransitFrame.TransitKind;
import org.treecast.overlay.wire.Codec;
import org.treecast.probes.RttEstimate;

/** A connection along one route of the mesh. A frame lost on the way shows in the sequence, and ends it. */
final class MeshTunnel implements Connection {
    private final Environment env;
    private final Adjacencies adjacencies;
    private final Links links;
    private final long id;
    private final List<NodeId> route;
    private final boolean dialed;
    private final Consumer<MeshTunnel> onClosed;
    private final TunnelWindow window = new TunnelWindow();
    private @Nullable Listener listener;
    private int sentFrames;
    private int receivedFrames;

    private long owedBytes;
    private boolean closed;

    /**
     * @param links the links that tunnels carry, which measure their round trips
     * @param route from this daemon to the peer
     */
    MeshTunnel(
            Environment env,
            Adjacencies adjacencies,
            Links links,
            long id,
            List<NodeId> route,
            boolean dialed,
            Consumer<MeshTunnel> onClosed) {
        this.env = env;
        this.adjacencies = adjacencies;
        this.links = links;
        this.id = id;
        this.route = route;
        this.dialed = dialed;
        this.onClosed = onClosed;
    }

    static HostPort addressOf(NodeId daemon) {
        return new HostPort(daemon.toString(), 0);
    }

    boolean isDialed() {
        return dialed;
    }

    List<NodeId> route() {
        return route;
    }

    @Override
    public NodeId peer() {
        return route.get(route.size() - 1);
    }

    @Override
    public Optional<PeerCertificate> certificate() {
        return Optional.empty();
    }

    @Override
    public Transport transport() {
        return Transport.TCP;
    }

    @Override
    public HostPort remoteAddress() {
        return addressOf(peer());
    }

    @Override
    public void listen(Listener newListener) {
        listener = newListener;
    }

    @Override
    public void send(ByteBuf frame) {
        send(Unpooled.EMPTY_BUFFER, frame);
    }

    @Override
    public void send(ByteBuf head, ByteBuf body) {
        window.onSent((long) head.readableBytes() + body.readableBytes(), env.now());
        emit(TransitKind.FRAME, head, body);
    }

    void emit(TransitKind kind, ByteBuf lead, ByteBuf body) {
        if (closed) {
            lead.release();
            body.release();
        } else {
            ByteBuf first = lead.isReadable() ? lead : body;
            boolean isHeartbeat = kind == TransitKind.FRAME && Codec.isHeartbeat(first.getByte(first.readerIndex()));
            adjacencies.forward(
                    route.get(1),
                    id,
                    kind == TransitKind.CLOSE,
                    !isHeartbeat,
                    TransitFrame.head(env.allocator(), route.subList(2, route.size()), id, sentFrames++, kind, lead),
                    body);
        }
    }

    /** The frame is lent. */
    void receive(int sequence, TransitKind kind, ByteBuf content) {
        if (sequence != receivedFrames++) {
            end("a frame was lost on the way");
        } else if (kind == TransitKind.CLOSE) {
            end(CLOSED_BY_PEER);
        } else if (kind == TransitKind.CREDIT && content.readableBytes() >= Long.BYTES) {
            boolean wasFull = !hasRoom();
            window.onCredit(content.readLong(), env.now(), rttNanos());
            if (wasFull && hasRoom() && listener != null) {
                listener.onRoom();
            }
        } else if (kind == TransitKind.FRAME && listener != null) {
            owedBytes += content.readableBytes();
            if (owedBytes >= TunnelWindow.CREDIT_BYTES) {
                emit(
                        TransitKind.CREDIT,
                        env.allocator().buffer(Long.BYTES).writeLong(owedBytes),
                        Unpooled.EMPTY_BUFFER);
                owedBytes = 0;
            }
            listener.onFrame(content.retain());
        }
    }

    /** 0 until measured. */
    private long rttNanos() {
        Link link = links.find(peer());
        RttEstimate rtt = link == null ? null : link.rtt();
        return rtt == null ? 0 : rtt.minimum();
    }

    void checkInvariants() {
        check(!closed && listener != null, "a tunnel in the table is open, and has a listener");
        check(owedBytes < TunnelWindow.CREDIT_BYTES, "a tunnel gives credit as soon as it is due");
        window.checkInvariants();
    }

    void end(String reason) {
        Listener told = listener;
        close();
        if (told != null) {
            told.onClosed(reason);
        }
    }

    @Override
    public boolean hasRoom() {
        return !closed && window.hasRoom();
    }

    /** What the far end has not confirmed may be waiting anywhere on the way. */
    @Override
    public long unsentBytes() {
        return window.underWay();
    }

    @Override
    public long arrivals() {
        return receivedFrames;
    }

    @Override
    public double lossRate() {
        return 0;
    }

    @Override
    public void close() {
        emit(TransitKind.CLOSE, Unpooled.EMPTY_BUFFER, Unpooled.EMPTY_BUFFER);
        closed = true;
        listener = null;
        onClosed.accept(this);
    }
}
