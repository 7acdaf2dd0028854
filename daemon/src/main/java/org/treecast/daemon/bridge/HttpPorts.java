package org.treecast.daemon.bridge;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/** The listening sockets of the HTTP bridges. Bridges with one address share a socket, and differ by their paths. */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if a close fails.
final class HttpPorts {
    static final int MAX_CONNECTIONS = 4096;

    private record ListeningPort(ChannelFuture bound, Map<String, Consumer<Channel>> paths) {}

    private final Loop loop;
    private final Map<InetSocketAddress, ListeningPort> ports = new HashMap<>();

    /** The connections whose requests have not come, oldest first. */
    private final Set<Channel> unanswered = new LinkedHashSet<>();

    private int connections;

    HttpPorts(Loop loop) {
        this.loop = loop;
    }

    /**
     * Hands the players that ask for the endpoint's path to the consumer. Returns what ends that, which is to be run
     * after a refusal too. The reply comes after the return.
     */
    Runnable serve(Endpoint endpoint, ResolvedEndpoint resolved, Consumer<Channel> onPlayer, Reply<Boolean> reply) {
        ListeningPort port = ports.computeIfAbsent(resolved.address(), unused -> listen(resolved));
        if (port.paths.putIfAbsent(endpoint.path(), onPlayer) != null) {
            loop.soon(() -> reply.refused(
                    endpoint.refusal(Code.CONFLICT, "another group is served at that path; choose another path")));
            return () -> {};
        }
        port.bound.addListener(done -> loop.post(() -> {
            if (done.isSuccess()) {
                reply.ok(true);
            } else {
                reply.refused(endpoint.unbound(done.cause(), Optional.empty()));
            }
        }));
        return () -> {
            port.paths.remove(endpoint.path());
            if (port.paths.isEmpty()) {
                ports.remove(resolved.address());
                port.bound.channel().close();
            }
        };
    }

    private ListeningPort listen(ResolvedEndpoint resolved) {
        Map<String, Consumer<Channel>> paths = new HashMap<>();
        ChannelFuture bound = new ServerBootstrap()
                .group(loop.eventLoop())
                .channelFactory(loop.tcpServerSockets(resolved.family()))
                .option(ChannelOption.SO_REUSEADDR, true)
                .childOption(ChannelOption.ALLOCATOR, loop.allocator())
                .childOption(ChannelOption.TCP_NODELAY, true)
                .childOption(ChannelOption.SO_KEEPALIVE, true)
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel connection) {
                        admit(connection, paths);
                    }
                })
                .bind(resolved.address());
        return new ListeningPort(bound, paths);
    }

    /** At the limit the oldest connection that has asked for nothing is closed, which may be the new one. */
    private void admit(Channel connection, Map<String, Consumer<Channel>> paths) {
        connections++;
        unanswered.add(connection);
        connection.closeFuture().addListener(closed -> {
            connections--;
            unanswered.remove(connection);
        });
        PlayerRequest.await(loop, connection, paths::get, () -> unanswered.remove(connection));
        if (connections > MAX_CONNECTIONS) {
            loop.counters().named("bridge_http_connections_dropped").increment();
            unanswered.iterator().next().close();
        }
    }
}
