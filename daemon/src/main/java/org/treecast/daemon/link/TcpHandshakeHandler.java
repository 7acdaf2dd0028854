package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.handler.proxy.ProxyConnectException;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Dialer.Failure;

/** Takes a TCP socket through its handshake, and then gives its place in the pipeline to the connection. */
@SuppressWarnings("FutureReturnValueIgnored") // Netty reports the failures of a close to the pipeline.
final class TcpHandshakeHandler extends ChannelInboundHandlerAdapter {
    /** A daemon's handshake takes about 3 KiB. */
    private static final int MAX_HANDSHAKE_BYTES = 16 << 10;

    private static final ChannelOption<Integer> SO_RCVLOWAT = new IntegerUnixChannelOption("SO_RCVLOWAT", 1, 18);

    private final Loop loop;
    private final SocketChannel channel;
    private final SslHandler tls;
    private final Handshake handshake;
    private final @Nullable InetSocketAddress behindProxy;
    private final RecordWaiter records = new RecordWaiter();
    private long handshakeRttNanos = Long.MAX_VALUE;

    /** @param behindProxy the daemon's address, if the socket's other end is a proxy */
    TcpHandshakeHandler(
            Loop loop,
            SocketChannel channel,
            SslHandler tls,
            Handshake handshake,
            @Nullable InetSocketAddress behindProxy) {
        this.behindProxy = behindProxy;
        this.loop = loop;
        this.channel = channel;
        this.tls = tls;
        this.handshake = handshake;
    }

    void start() {
        // The handshake has its own deadline, and RecordPacker has already cut the records.
        tls.setHandshakeTimeoutMillis(0);
        tls.setWrapDataSize(0);
        channel.pipeline().addLast(records, new HandshakeLimit(), tls, this);
    }

    /** So far the kernel has timed only the SYN. Later samples include delayed acknowledgements. */
    @Override
    public void channelActive(ChannelHandlerContext context) {
        if (behindProxy == null
                && channel instanceof EpollSocketChannel socket
                && socket.tcpInfo().rtt() > 0) {
            handshakeRttNanos = TimeUnit.MICROSECONDS.toNanos(socket.tcpInfo().rtt());
        }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (!(event instanceof SslHandshakeCompletionEvent completion)) {
            return;
        }
        if (completion.isSuccess()) {
            handshake.complete(peer -> {
                InetSocketAddress remote = behindProxy == null ? channel.remoteAddress() : behindProxy;
                var connection =
                        new TcpConnection(loop, peer, remote, channel, tls, records::arrivals, handshakeRttNanos);
                if (connection.crossesUplink() && loop.usesEpoll()) {
                    records.enable(this::setLowMark);
                }
                channel.pipeline().replace(this, null, connection);
                return connection;
            });
        } else if (!(completion.cause().getCause() instanceof ProxyConnectException)) {
            // A proxy's refusal fails the first TLS write just before it is reported in its own right.
            handshake.fail(completion.cause());
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object fromRefusedPeer) {
        ((ByteBuf) fromRefusedPeer).release();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        handshake.fail(cause);
    }

    private void setLowMark(int bytes) {
        if (channel.isActive()) {
            channel.config().setOption(SO_RCVLOWAT, bytes);
        }
    }

    private final class HandshakeLimit extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            context.fireChannelRead(message);
            if (handshake.isOver()) {
                context.pipeline().remove(this);
            } else if (records.arrivals() > MAX_HANDSHAKE_BYTES) {
                handshake.fail(Failure.INCOMPATIBLE, "its handshake is too long for a Treecast daemon's");
            }
        }
    }
}
