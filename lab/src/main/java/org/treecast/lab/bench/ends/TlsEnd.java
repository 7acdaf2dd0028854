package org.treecast.lab.bench.ends;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.File;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Semaphore;

/** One TLS connection with nothing on top but messages back to back. Its arguments: host, port, certificate, key. */
final class TlsEnd implements SendingEnd {
    private static final int BATCH_BYTES = 128 << 10;
    private static final int BATCHES_QUEUED = 8;

    private final Channel channel;
    private final Semaphore room = new Semaphore(BATCHES_QUEUED);
    private ByteBuf batch;

    TlsEnd(List<String> args) throws IOException, InterruptedException {
        SslContext tls = build(SslContextBuilder.forClient()
                .trustManager(new File(args.get(2)))
                .endpointIdentificationAlgorithm(null));
        channel = new Bootstrap()
                .group(loop())
                .channel(EpollSocketChannel.class)
                .handler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel dialled) {
                        dialled.pipeline().addLast(tls.newHandler(dialled.alloc()));
                    }
                })
                .connect(args.get(0), Integer.parseInt(args.get(1)))
                .sync()
                .channel();
        batch = channel.alloc().directBuffer(BATCH_BYTES);
    }

    static Verifier listen(List<String> args) throws IOException, InterruptedException {
        SslContext tls = build(SslContextBuilder.forServer(new File(args.get(2)), new File(args.get(3))));
        var verifier = new Verifier(1);
        new ServerBootstrap()
                .group(loop())
                .channel(EpollServerSocketChannel.class)
                .childOption(
                        ChannelOption.RECVBUF_ALLOCATOR, new AdaptiveRecvByteBufAllocator(2048, 2048, 2 * BATCH_BYTES))
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel accepted) {
                        accepted.pipeline().addLast(tls.newHandler(accepted.alloc()), new Splitter(verifier));
                    }
                })
                .bind(args.get(0), Integer.parseInt(args.get(1)))
                .sync();
        return verifier;
    }

    @Override
    public void send(byte[] message) {
        if (batch.writableBytes() < message.length) {
            flush();
        }
        batch.writeBytes(message);
    }

    @Override
    public void flush() {
        if (!batch.isReadable()) {
            return;
        }
        room.acquireUninterruptibly();
        channel.writeAndFlush(batch).addListener(written -> {
            if (!written.isSuccess()) {
                EndProcess.die(written.cause());
            }
            room.release();
        });
        batch = channel.alloc().directBuffer(BATCH_BYTES);
    }

    private static SslContext build(SslContextBuilder builder) throws IOException {
        return builder.sslProvider(SslProvider.OPENSSL).protocols("TLSv1.3").build();
    }

    private static EventLoopGroup loop() {
        return new MultiThreadIoEventLoopGroup(1, EpollIoHandler.newFactory());
    }

    private static final class Splitter extends SimpleChannelInboundHandler<ByteBuf> {
        private final Verifier verifier;
        private final byte[] bytes = new byte[4 * PayloadStamp.MAX_BYTES];
        private int held;

        Splitter(Verifier verifier) {
            this.verifier = verifier;
        }

        @Override
        protected void channelRead0(ChannelHandlerContext context, ByteBuf plain) {
            while (plain.isReadable()) {
                int count = Math.min(plain.readableBytes(), bytes.length - held);
                plain.readBytes(bytes, held, count);
                held += count;
                int at = 0;
                while (held - at >= PayloadStamp.HEADER_BYTES && held - at >= PayloadStamp.length(bytes, at)) {
                    int length = PayloadStamp.length(bytes, at);
                    verifier.accept(bytes, at, length);
                    at += length;
                }
                held -= at;
                System.arraycopy(bytes, at, bytes, 0, held);
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            EndProcess.die(cause);
        }
    }
}
