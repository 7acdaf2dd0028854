package org.treecast.overlay.mesh;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Transport;

/** A connection along one route of the mesh. A frame lost on the way shows in the sequence, and ends it. */
final class MeshTunnel implements Connection {

    final long id;

    /** From this daemon to the peer. */
    final List<NodeId> route;

    final boolean dialed;

    private final Environment env;
    private final MeshTunnels tunnels;
    private final TunnelWindow window = new TunnelWindow();
    private @Nullable Listener listener;
    private int sentFrames;
    private int receivedFrames;

    private long owedBytes;
    private boolean closed;

    MeshTunnel(Environment env, MeshTunnels tunnels, long id, List<NodeId> route, boolean dialed) {
        this.env = env;
        this.tunnels = tunnels;
        this.id = id;
        this.route = route;
        this.dialed = dialed;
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
        return MeshTunnels.addressOf(peer());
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
        emit(TransitFrame.Kind.FRAME, head, body);
    }

    void emit(TransitFrame.Kind kind, ByteBuf lead, ByteBuf body) {
        if (closed) {
            lead.release();
            body.release();
        } else {
            tunnels.forward(
                    route.get(1),
                    id,
                    kind == TransitFrame.Kind.CLOSE,
                    TransitFrame.head(env.allocator(), route.subList(2, route.size()), id, sentFrames++, kind, lead),
                    body);
        }
    }

    /** The frame is lent. */
    void receive(int sequence, TransitFrame.Kind kind, ByteBuf content) {
        if (sequence != receivedFrames++) {
            end("a frame was lost on the way");
        } else if (kind == TransitFrame.Kind.CLOSE) {
            end("closed by the peer");
        } else if (kind == TransitFrame.Kind.CREDIT && content.readableBytes() >= Long.BYTES) {
            boolean wasFull = !hasRoom();
            window.onCredit(content.readLong(), env.now(), tunnels.rttNanos(peer()));
            if (wasFull && hasRoom() && listener != null) {
                listener.onRoom();
            }
        } else if (kind == TransitFrame.Kind.FRAME && listener != null) {
            owedBytes += content.readableBytes();
            if (owedBytes >= TunnelWindow.CREDIT_BYTES) {
                emit(
                        TransitFrame.Kind.CREDIT,
                        env.allocator().buffer(Long.BYTES).writeLong(owedBytes),
                        Unpooled.EMPTY_BUFFER);
                owedBytes = 0;
            }
            listener.onFrame(content.retain());
        }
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
        emit(TransitFrame.Kind.CLOSE, Unpooled.EMPTY_BUFFER, Unpooled.EMPTY_BUFFER);
        closed = true;
        listener = null;
        tunnels.onClosed(this);
    }
}
