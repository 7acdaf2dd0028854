package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;

/** A connection to h2 on which the test plays the peer. What the daemon sends is dropped. */
final class StubConnection implements Connection {
    static final HostPort ADDRESS = new HostPort("10.0.0.2", 7400);

    private final Transport transport;
    private Connection.@Nullable Listener listener;
    private long arrivals;
    private double lossRate;
    private boolean closed;

    StubConnection(Transport transport) {
        this.transport = transport;
    }

    /** Some bytes arrive, less than a frame. */
    void showLife() {
        arrivals++;
    }

    void receive(Frame frame) {
        receive(Codec.encode(frame, UnpooledByteBufAllocator.DEFAULT));
    }

    void receive(ByteBuf frame) {
        showLife();
        requireNonNull(listener).onFrame(frame);
    }

    void end(String reason) {
        requireNonNull(listener).onClosed(reason);
    }

    void setLossRate(double share) {
        lossRate = share;
    }

    boolean isClosed() {
        return closed;
    }

    @Override
    public NodeId peer() {
        return TestEnvironment.id(2);
    }

    @Override
    public Optional<PeerCertificate> certificate() {
        return Optional.of(new PeerCertificate("h2", 0));
    }

    @Override
    public Transport transport() {
        return transport;
    }

    @Override
    public HostPort remoteAddress() {
        return ADDRESS;
    }

    @Override
    public void listen(Connection.Listener newListener) {
        listener = newListener;
    }

    @Override
    public void send(ByteBuf frame) {
        frame.release();
    }

    @Override
    public void send(ByteBuf head, ByteBuf body) {
        head.release();
        body.release();
    }

    @Override
    public boolean hasRoom() {
        return true;
    }

    @Override
    public long unsentBytes() {
        return 0;
    }

    @Override
    public long arrivals() {
        return arrivals;
    }

    @Override
    public double lossRate() {
        return lossRate;
    }

    @Override
    public void close() {
        closed = true;
    }
}
