package org.treecast.daemon.link;

import static org.treecast.daemon.link.PortHosts.await;

import io.netty.buffer.PoolArenaMetric;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.Natives;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Transport;

/** A loop and a peer port, with a name service of its own, driven from the test's thread. */
final class PortHost {
    final Map<String, DnsResolver.NameService> names = new ConcurrentHashMap<>();
    final Queue<ConnectionEnd> accepted = new ConcurrentLinkedQueue<>();
    final Loop loop;
    final Identity identity;
    private final HandshakeLimits limits;
    PeerPort port;

    PortHost(Natives natives, HandshakeLimits limits, Identity identity) {
        this.identity = identity;
        loop = Loop.start(natives);
        this.limits = limits;
    }

    PortHost open(HostPort listen, LinkMode mode) throws Problem {
        port = PeerPort.open(loop, identity, new NetworkTrust(identity), limits, listen, mode, this::lookUp);
        port.accept(connection -> accepted.add(new ConnectionEnd(loop, connection)));
        return this;
    }

    private InetAddress[] lookUp(String name) throws UnknownHostException {
        InetAddress literal = NetUtil.createInetAddressFromIpAddressString(name);
        if (literal != null) {
            return new InetAddress[] {literal};
        } else if (names.containsKey(name)) {
            return names.get(name).addressesOf(name);
        }
        throw new UnknownHostException(name);
    }

    HostPort address() {
        return new HostPort("127.0.0.1", port.port());
    }

    ConnectionEnd connect(HostPort peer, Transport transport) {
        Object result = dial(peer, transport).join();
        if (result instanceof ConnectionEnd end) {
            return end;
        }
        throw new AssertionError("the dial failed: " + result);
    }

    Dialer.Failure failToConnect(HostPort peer, Transport transport) {
        return ((Failed) dial(peer, transport).join()).failure();
    }

    CompletableFuture<Object> dial(HostPort peer, Transport transport) {
        var result = new CompletableFuture<>();
        loop.run(() -> {
            port.dial(peer, transport, new Dialer.Outcome() {
                @Override
                public void onConnected(Connection connection) {
                    settle(new ConnectionEnd(loop, connection));
                }

                @Override
                public void onFailed(Dialer.Failure failure, String detail) {
                    settle(new Failed(failure, detail));
                }

                private void settle(Object outcome) {
                    if (!result.complete(outcome)) {
                        throw new IllegalStateException("a second outcome: " + outcome);
                    }
                }
            });
            if (result.isDone()) {
                throw new IllegalStateException("called back from inside dial");
            }
        });
        return result.orTimeout(30, TimeUnit.SECONDS);
    }

    ConnectionEnd nextAccepted() {
        return await().until(accepted::poll, Objects::nonNull);
    }

    long count(String counter) {
        return loop.call(loop.counters()::snapshot).getOrDefault(counter, 0L);
    }

    void awaitCount(String counter, long atLeast) {
        await().alias(counter).until(() -> count(counter), count -> count >= atLeast);
    }

    void stop() {
        if (port != null && !loop.eventLoop().isShuttingDown()) {
            port.close();
        }
        loop.close();
    }

    /** Exact once the loop's thread has ended and given back its cache. */
    long buffersInUse() {
        var metric = ((PooledByteBufAllocator) loop.allocator()).metric();
        return Stream.concat(metric.directArenas().stream(), metric.heapArenas().stream())
                .mapToLong(PoolArenaMetric::numActiveAllocations)
                .sum();
    }

    record Failed(Dialer.Failure failure, String detail) {}
}
