package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Scheduler;

/**
 * Frames, back-pressure and closing, over either transport's byte stream. It is the last handler of that stream's
 * pipeline. Sending and closing only change fields and buffers, and leave the I/O to the loop, so that neither calls
 * the listener from within.
 */
abstract class FramedConnection extends ChannelInboundHandlerAdapter implements Connection {

    /** The limit for frames that are sent although there is no room. A peer this far behind is not reading. */
    static final int MAX_UNSENT_BYTES = 64 << 20;

    /** A transport that is held back takes some data with each acknowledgement, and is then held back again. */
    private static final long BACKLOG_MEMORY = Nanos.millis(50);

    /** How long a closed connection may take to deliver what was queued. */
    private static final long LINGER_NANOS = Nanos.seconds(5);

    /** The launcher sets it while it records the classes that a daemon needs. */
    private static final boolean MEASURES_LOOPBACK = Boolean.getBoolean("treecast.measureLoopback");

    private final CompletableFuture<@Nullable Void> ended = new CompletableFuture<>();
    private final Runnable flushTask = this::flush;
    private final Loop loop;
    private final NodeId peer;
    private final PeerCertificate peerCertificate;
    private final HostPort remoteAddress;
    private final boolean remoteIsLoopback;
    private final RecordPacker packer;
    private final FrameReader reader;
    private ConnectionState state = ConnectionState.OPEN;
    private @Nullable Listener listener;
    private Scheduler.@Nullable Timer linger;
    private int roomBytes = MAX_ROOM_BYTES;
    private long unsentBytes;
    private long backedUpUntil;
    private boolean backedUp;
    private boolean full;
    private boolean flushDue;

    private enum ConnectionState {
        OPEN,
        /** Closed by this side, and waiting for the peer to read to the end. */
        LINGERING,
        ENDED
    }

    FramedConnection(Loop loop, X509Certificate certificate, InetSocketAddress remote) {
        this.loop = loop;
        peer = Identity.holderOf(certificate);
        peerCertificate = Identity.peerCertificateOf(certificate);
        remoteAddress = toHostPort(remote);
        remoteIsLoopback = !remote.isUnresolved() && remote.getAddress().isLoopbackAddress();
        backedUpUntil = loop.nowNanos();
        packer = new RecordPacker(loop.allocator());
        reader = new FrameReader(loop.allocator());
    }

    /** Writes and flushes the pieces, passing each write to {@link #track}. */
    abstract void transmit(List<ByteBuf> pieces);

    /** Marks the end of the stream, behind all that was transmitted. The peer answers by closing. */
    abstract void finishOutput();

    abstract void closeSocket();

    abstract InetAddress localAddress();

    @Override
    public final NodeId peer() {
        return peer;
    }

    @Override
    public final Optional<PeerCertificate> certificate() {
        return Optional.of(peerCertificate);
    }

    static HostPort toHostPort(InetSocketAddress address) {
        return new HostPort(
                address.isUnresolved() ? address.getHostString() : NetUtil.toAddressString(address.getAddress()),
                address.getPort());
    }

    @Override
    public final HostPort remoteAddress() {
        return remoteAddress;
    }

    @Override
    public final void listen(Listener listener) {
        this.listener = listener;
    }

    @Override
    public final void send(ByteBuf frame) {
        send(frame, Unpooled.EMPTY_BUFFER);
    }

    @Override
    public final void send(ByteBuf head, ByteBuf body) {
        try {
            if (state == ConnectionState.OPEN) {
                enqueue(head, body);
            }
        } finally {
            head.release();
            body.release();
        }
    }

    private void enqueue(ByteBuf head, ByteBuf body) {
        long bytes = (long) head.readableBytes() + body.readableBytes();
        if (!FrameReader.isLegal(bytes)) {
            abortCounting("link_bad_frames", "this daemon tried to send " + FrameReader.describeIllegal(bytes));
        } else if (unsentBytes + bytes > MAX_UNSENT_BYTES) {
            abortCounting("link_overflows", "the peer has stopped reading");
        } else {
            packer.add(head, body);
            unsentBytes += Integer.BYTES + bytes;
            full |= unsentBytes >= roomBytes;
            flushAtEndOfTurn();
        }
    }

    private void flushAtEndOfTurn() {
        if (!flushDue) {
            flushDue = true;
            loop.atEndOfTurn(flushTask);
        }
    }

    private void flush() {
        flushDue = false;
        List<ByteBuf> pieces = packer.take();
        if (!pieces.isEmpty()) {
            transmit(pieces);
            backedUp = unsentBytes > 0;
        }
        if (state == ConnectionState.LINGERING) {
            finishOutput();
        }
    }

    /** Counts the bytes as unsent until the write completes. */
    final void track(int bytes, ChannelFuture write) {
        write.addListener(done -> {
            if (done.isSuccess()) {
                onSent(bytes);
            } else {
                abort(FailureCauses.describe(done.cause()));
            }
        });
    }

    private void onSent(int bytes) {
        unsentBytes -= bytes;
        if (backedUp) {
            backedUpUntil = loop.nowNanos() + BACKLOG_MEMORY;
            backedUp = unsentBytes > 0;
        }
        if (full && unsentBytes <= roomBytes / 2) {
            full = false;
            loop.soon(this::offerRoom);
        }
    }

    /** If the room has been used up meanwhile, the next drain offers it again. */
    private void offerRoom() {
        if (listener != null && hasRoom()) {
            listener.onRoom();
        }
    }

    @Override
    public final boolean hasRoom() {
        return state == ConnectionState.OPEN && !full;
    }

    @Override
    public final boolean isBackedUp() {
        return backedUp || backedUpUntil - loop.nowNanos() > 0;
    }

    @Override
    public void setRoom(int bytes) {
        roomBytes = bytes;
    }

    @Override
    public final boolean crossesUplink() {
        return MEASURES_LOOPBACK
                || (!remoteIsLoopback
                        && !NetUtil.toAddressString(localAddress()).equals(remoteAddress.host()));
    }

    @Override
    public final long unsentBytes() {
        return unsentBytes;
    }

    @Override
    public final void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf input = (ByteBuf) message;
        try {
            while (state == ConnectionState.OPEN && listener != null && input.isReadable()) {
                ByteBuf frame = reader.next(input);
                if (frame != null) {
                    listener.onFrame(frame);
                }
            }
        } catch (ProtocolException e) {
            abortCounting("link_bad_frames", FailureCauses.describe(e));
        } catch (RuntimeException bug) {
            abortAfter(bug);
        } finally {
            input.release();
        }
    }

    @Override
    public final void channelInactive(ChannelHandlerContext context) {
        abort(FailureCauses.CLOSED_BY_PEER);
    }

    @Override
    public final void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        abort(FailureCauses.describe(cause));
    }

    @Override
    public final void close() {
        listener = null;
        if (state == ConnectionState.OPEN) {
            state = ConnectionState.LINGERING;
            linger = loop.after(LINGER_NANOS, () -> abortCounting("link_closes_timed_out", "the peer did not close"));
            flushAtEndOfTurn();
        }
    }

    /** Ends the connection now, dropping what is queued. The listener is told later in this turn. */
    final void abort(String reason) {
        if (state == ConnectionState.ENDED) {
            return;
        }
        state = ConnectionState.ENDED;
        if (linger != null) {
            linger.cancel();
        }
        packer.take().forEach(ByteBuf::release);
        reader.release();
        loop.soon(() -> {
            closeSocket();
            ended.complete(null);
        });
        loop.soon(() -> {
            if (listener != null) {
                listener.onClosed(reason);
            }
        });
    }

    /** Ends the connection, since the bug may have lost a frame, and an open connection must never lose one. */
    final void abortAfter(RuntimeException bug) {
        loop.survive(bug);
        abort("an internal error");
    }

    private void abortCounting(String counter, String reason) {
        loop.counters().named(counter).increment();
        abort(reason);
    }

    /** Completes when the socket has been closed. */
    final CompletableFuture<?> ended() {
        return ended;
    }
}
