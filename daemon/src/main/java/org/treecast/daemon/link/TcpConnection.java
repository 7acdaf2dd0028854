package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.epoll.EpollTcpInfo;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.handler.ssl.SslHandler;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.TcpWindow;
import org.treecast.overlay.env.Transport;

/** A connection over TLS on TCP. */
@SuppressWarnings("FutureReturnValueIgnored") // Netty reports the failures of a close to the pipeline.
final class TcpConnection extends FramedConnection {
    /** Loopback's segments are so large that the probes which a busy receiver provokes would pass for loss. */
    private static final int ETHERNET_SEGMENT_BYTES = 1460;

    private final LossMeter loss = new LossMeter();
    private final SocketChannel channel;
    private final SslHandler tls;
    private final LongSupplier bytesRead;
    private final InetAddress localAddress;
    private final long handshakeRttNanos;
    private long bytesWritten;
    private long flushes;

    TcpConnection(
            Loop loop,
            X509Certificate peer,
            InetSocketAddress remote,
            SocketChannel channel,
            SslHandler tls,
            LongSupplier bytesRead,
            long handshakeRttNanos) {
        super(loop, peer, remote);
        this.channel = channel;
        this.tls = tls;
        this.bytesRead = bytesRead;
        this.handshakeRttNanos = handshakeRttNanos;
        localAddress = channel.localAddress().getAddress();
        setRoom(MAX_ROOM_BYTES);
    }

    /** Half as much again may wait in the kernel, beyond the bytes in flight. */
    @Override
    public void setRoom(int bytes) {
        super.setRoom(bytes);
        if (channel instanceof EpollSocketChannel socket && socket.isActive()) {
            socket.config().setTcpNotSentLowAt(bytes / 2);
        }
    }

    @Override
    public Transport transport() {
        return Transport.TCP;
    }

    @Override
    public long arrivals() {
        return bytesRead.getAsLong();
    }

    @Override
    public double lossRate() {
        if (!(channel instanceof EpollSocketChannel socket) || !socket.isActive()) {
            return 0;
        }
        EpollTcpInfo info = socket.tcpInfo();
        // Netty does not show the count of segments. Each flush ends in one that is not full.
        long segmentBytes = Math.max(1, Math.min(info.sndMss(), ETHERNET_SEGMENT_BYTES));
        return loss.update(flushes + bytesWritten / segmentBytes, info.totalRetrans());
    }

    @Override
    public Optional<TcpWindow> tcpWindow() {
        if (!(channel instanceof EpollSocketChannel socket) || !socket.isActive()) {
            return Optional.empty();
        }
        EpollTcpInfo info = socket.tcpInfo();
        return Optional.of(new TcpWindow(
                TimeUnit.MICROSECONDS.toNanos(info.rtt()),
                info.unacked() * info.sndMss(),
                info.sndCwnd() * info.sndMss(),
                info.totalRetrans() > 0));
    }

    @Override
    public long handshakeRttNanos() {
        return handshakeRttNanos;
    }

    @Override
    void transmit(List<ByteBuf> pieces) {
        for (ByteBuf piece : pieces) {
            bytesWritten += piece.readableBytes();
            track(piece.readableBytes(), channel.write(piece));
        }
        flushes++;
        channel.flush();
    }

    /**
     * Closing the socket instead would reset it if input is unread, and the peer could lose the last frames. Input is
     * dropped below TLS, where Netty's BoringSSL engine would now take any of it for the end of the connection.
     */
    @Override
    void finishOutput() {
        channel.pipeline().addFirst(new InputDiscarder());
        tls.closeOutbound().addListener(written -> channel.shutdownOutput());
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof SslCloseCompletionEvent closure) {
            abort(closure.isSuccess() ? CLOSED_BY_PEER : "the connection was cut, as when a daemon is killed");
        }
    }

    @Override
    void closeSocket() {
        closeBelowTls(channel);
    }

    /** Closes at once, where TLS would first try to send its close_notify. */
    static void closeBelowTls(Channel channel) {
        ChannelHandlerContext first = channel.pipeline().firstContext();
        if (first != null && channel.isOpen()) {
            first.close();
        }
    }

    @Override
    InetAddress localAddress() {
        return localAddress;
    }

    private static final class InputDiscarder extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object input) {
            ((ByteBuf) input).release();
        }
    }
}
