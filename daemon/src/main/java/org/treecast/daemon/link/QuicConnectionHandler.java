package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicConnectionCloseEvent;
import io.netty.handler.codec.quic.QuicPathEvent;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamType;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Dialer.Failure;

/**
 * Takes a QUIC connection through its handshake and the opening of its one stream. A peer learns of a stream only from
 * its data, so the dialler starts it with one zero byte.
 */
@SuppressWarnings("FutureReturnValueIgnored") // If the opening byte fails, the connection closes.
final class QuicConnectionHandler extends ChannelInboundHandlerAdapter {

    private final Loop loop;
    private final InetSocketAddress remote;
    private final Handshake handshake;
    private @Nullable QuicConnection connection;

    QuicConnectionHandler(Loop loop, InetSocketAddress remote, Handshake handshake) {
        this.loop = loop;
        this.remote = remote;
        this.handshake = handshake;
    }

    /** The dialler's part. */
    void openStream(QuicChannel channel) {
        channel.createStream(QuicStreamType.BIDIRECTIONAL, null).addListener(created -> {
            if (created.getNow() instanceof QuicStreamChannel stream) {
                tune(stream);
                stream.writeAndFlush(stream.alloc().directBuffer(1).writeByte(0));
                establish(stream);
            } else {
                fail(created.cause());
            }
        });
    }

    /** The acceptor's part: Netty passes a new stream as a message, and registers it at the end of the pipeline. */
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        QuicStreamChannel stream = (QuicStreamChannel) message;
        tune(stream);
        stream.pipeline().addLast(new OpeningByteReader());
        context.fireChannelRead(stream);
    }

    private void tune(QuicStreamChannel stream) {
        stream.config()
                .setAllowHalfClosure(false)
                .setAllocator(loop.allocator())
                .setRecvByteBufAllocator(new FixedRecvByteBufAllocator(QuicConnection.READ_BYTES));
    }

    private void establish(QuicStreamChannel stream) {
        handshake.complete(peer -> {
            connection = new QuicConnection(loop, peer, stream, remote);
            stream.pipeline().addLast(connection);
            return connection;
        });
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof QuicConnectionCloseEvent close) {
            if (close.isTlsError()) {
                handshake.failOnAlert(QuicConnectionCloseEvent.extractTlsError(close.error()));
            }
            end(FailureCauses.CLOSED_BY_PEER);
        } else if (event instanceof QuicPathEvent.New) {
            // Netty would go on acknowledging there, which is a sign of life, but send no more of the stream.
            loop.counters().named("link_rebindings").increment();
            end("the peer's address or port has changed");
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        end(((QuicChannel) context.channel()).isTimedOut() ? "the peer fell silent" : FailureCauses.CLOSED_BY_PEER);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        fail(cause);
    }

    /** An error on the dialler's own socket. A route may come back, but a closed port means that the peer has gone. */
    void onSocketError(Throwable cause) {
        handshake.fail(cause);
        if (FailureCauses.isRefusal(cause)) {
            end("the peer's port has closed");
        }
    }

    void fail(Throwable cause) {
        handshake.fail(cause);
        end(FailureCauses.describe(cause));
    }

    private void end(String reason) {
        handshake.fail(Failure.UNREACHABLE, reason);
        if (connection != null) {
            connection.abort(reason);
        }
    }

    private final class OpeningByteReader extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            ByteBuf input = (ByteBuf) message;
            if (input.readByte() != 0) {
                handshake.fail(Failure.INCOMPATIBLE, "its stream does not start as a Treecast daemon's");
            }
            establish((QuicStreamChannel) context.channel());
            if (connection == null) {
                input.release();
            } else {
                context.fireChannelRead(input).pipeline().remove(this);
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            fail(cause);
        }
    }
}
