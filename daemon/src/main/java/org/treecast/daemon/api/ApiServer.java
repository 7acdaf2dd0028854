package org.treecast.daemon.api;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.unix.DomainSocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.treecast.config.Operations;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Refusal;

/**
 * The local API's listening socket. Make and close it on a thread other than the loop's, since both steps wait for the
 * loop.
 */
public final class ApiServer implements AutoCloseable {
    static final int MAX_CONNECTIONS = 4096;

    /** Takes a burst in one write, and rides out a receiver's short pauses. The kernel caps it at wmem_max. */
    private static final int SEND_BUFFER_BYTES = 1 << 20;

    private final Loop loop;
    private final ApiSessionFactory sessionFactory;
    private final int maxConnections;
    private final Set<ApiSession> sessions = new HashSet<>();
    private final Channel listener;

    /** Binds the socket. Clients wait in its backlog until {@link #serve}. */
    public ApiServer(Loop loop, Path socket, Operations operations, ApiSessionFactory sessionFactory) throws Problem {
        this(loop, socket, operations, sessionFactory, MAX_CONNECTIONS);
    }

    ApiServer(Loop loop, Path socket, Operations operations, ApiSessionFactory sessionFactory, int maxConnections)
            throws Problem {
        this.loop = loop;
        this.sessionFactory = sessionFactory;
        this.maxConnections = maxConnections;
        SocketFile.prepare(socket);
        ChannelFuture bound = bootstrap()
                .bind(
                        loop.usesEpoll()
                                ? new DomainSocketAddress(socket.toString())
                                : UnixDomainSocketAddress.of(socket))
                .awaitUninterruptibly();
        listener = bound.channel();
        if (!bound.isSuccess()) {
            throw SocketFile.unusable(socket, bound.cause());
        }
        try {
            SocketFile.restrict(socket, operations.socketMode(), operations.socketGroup());
        } catch (Problem problem) {
            listener.close().awaitUninterruptibly();
            throw problem;
        }
    }

    public void serve() {
        listener.config().setAutoRead(true);
    }

    /** Ends every connection, with its joins and senders. Netty removes the socket file. */
    @Override
    public void close() {
        listener.close().awaitUninterruptibly();
        loop.run(() -> List.copyOf(sessions).forEach(ApiSession::abort));
    }

    private ServerBootstrap bootstrap() {
        return new ServerBootstrap()
                .group(loop.eventLoop())
                .channelFactory(loop.unixServerSockets())
                .option(ChannelOption.AUTO_READ, false)
                .childOption(ChannelOption.ALLOCATOR, loop.allocator())
                .childOption(ChannelOption.AUTO_CLOSE, false)
                .childOption(ChannelOption.SO_SNDBUF, SEND_BUFFER_BYTES)
                .childOption(
                        ChannelOption.WRITE_BUFFER_WATER_MARK,
                        new WriteBufferWaterMark(SessionOutput.MAX_UNSENT_BYTES / 2, SessionOutput.MAX_UNSENT_BYTES))
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel client) {
                        admit(client);
                    }
                });
    }

    private void admit(Channel client) {
        if (sessions.size() < maxConnections) {
            ApiSession session = sessionFactory.open(client, sessions::remove);
            sessions.add(session);
            client.pipeline().addLast(session);
        } else {
            loop.counters().named("api_connections_refused").increment();
            String text = "the daemon has " + maxConnections + " local connections; close some, and share the rest";
            String line = ReplyQueue.line("ERR -", new Refusal(Refusal.Code.LIMIT, text));
            client.writeAndFlush(ByteBufUtil.writeUtf8(client.alloc(), line + "\n"))
                    .addListener(ChannelFutureListener.CLOSE);
        }
    }

    /** Throws if the settings rule the socket out. It changes nothing, so a daemon may be serving there. */
    public static void check(Path socket, Operations settings) throws Problem {
        SocketFile.check(socket, settings.socketGroup());
    }
}
