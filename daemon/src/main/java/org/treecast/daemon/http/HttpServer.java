package org.treecast.daemon.http;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpServerCodec;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.config.Settings;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/**
 * The listening socket of {@code --http}. Make and close it on a thread other than the loop's, since both steps wait
 * for the loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if a close fails.
public final class HttpServer implements AutoCloseable {
    static final int MAX_CONNECTIONS = 64;
    private static final int MAX_LINE_BYTES = 4096;
    private static final int MAX_HEADER_BYTES = 16 << 10;
    /** For the whole exchange, so that a slow client cannot keep one of the few connections. */
    private static final long EXCHANGE_TIMEOUT = Nanos.seconds(20);

    private final Loop loop;
    private final HttpRoutes routes;
    private final Set<Channel> clients = new LinkedHashSet<>();
    private final Channel listener;

    public HttpServer(Loop loop, HostPort address, HttpRoutes routes) throws Problem {
        this.loop = loop;
        this.routes = routes;
        var local = address.host().equals(Settings.EVERY_ADDRESS)
                ? new InetSocketAddress(address.port())
                : new InetSocketAddress(address.host(), address.port());
        ChannelFuture bound = new ServerBootstrap()
                .group(loop.eventLoop())
                .channelFactory(loop.tcpServerSockets(
                        local.getAddress() instanceof Inet4Address
                                        && !address.host().equals(Settings.EVERY_ADDRESS)
                                ? SocketProtocolFamily.INET
                                : null))
                .option(ChannelOption.SO_REUSEADDR, true)
                .childOption(ChannelOption.ALLOCATOR, loop.allocator())
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel client) {
                        admit(client);
                    }
                })
                .bind(local)
                .awaitUninterruptibly();
        if (!bound.isSuccess()) {
            throw Problem.failure("cannot serve HTTP at " + address + ": "
                    + (local.isUnresolved() ? "the name does not resolve" : SystemError.of(bound.cause()))
                    + "; give --http a free port on one of this host's addresses");
        }
        listener = bound.channel();
    }

    public int port() {
        return ((InetSocketAddress) listener.localAddress()).getPort();
    }

    @Override
    public void close() {
        listener.close().awaitUninterruptibly();
        loop.run(() -> List.copyOf(clients).forEach(Channel::close));
    }

    /** At the limit the oldest connection is closed, so that idle connections cannot shut the health check out. */
    private void admit(Channel client) {
        if (clients.size() == MAX_CONNECTIONS) {
            loop.counters().named("http_connections_evicted").increment();
            clients.stream().findFirst().ifPresent(Channel::close);
        }
        clients.add(client);
        Scheduler.Timer deadline = loop.after(EXCHANGE_TIMEOUT, client::close);
        client.closeFuture().addListener(closed -> {
            clients.remove(client);
            deadline.cancel();
        });
        client.pipeline()
                .addLast(new HttpServerCodec(MAX_LINE_BYTES, MAX_HEADER_BYTES, MAX_LINE_BYTES), new RequestHandler());
    }

    /** One request and its answer. */
    private final class RequestHandler extends SimpleChannelInboundHandler<HttpObject> {
        private boolean asked;

        @Override
        protected void channelRead0(ChannelHandlerContext context, HttpObject part) {
            if (part instanceof HttpRequest request && !asked) {
                asked = true;
                routes.answer(
                        request, response -> context.writeAndFlush(response).addListener(ChannelFutureListener.CLOSE));
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            if (!(cause instanceof IOException)) {
                loop.survive(cause);
            }
            context.close();
        }
    }
}
