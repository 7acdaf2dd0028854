package org.treecast.daemon.bridge;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/** One UDP socket of a bridge. It is made anew whenever its interface is. */
abstract sealed class UdpBridge implements Bridge, InterfaceMonitor.Follower permits UdpInput, UdpOutput {
    private final Loop loop;
    private final Worker resolver;
    private final BridgeTable table;
    private final InterfaceMonitor interfaces;
    private final String group;
    private final Endpoint endpoint;
    private BridgeTable.@Nullable OpenBridge entry;

    /** The punctual loop reads it too. */
    private volatile @Nullable Channel channel;

    /** What the socket was set up for; null while its interface is missing. */
    private @Nullable ResolvedEndpoint boundFor;

    private @Nullable String fault;
    private boolean binding;
    private boolean closed;
    private boolean timed;
    private boolean moved;

    UdpBridge(
            Loop loop,
            Worker resolver,
            BridgeTable table,
            InterfaceMonitor interfaces,
            String group,
            Endpoint endpoint) {
        this.loop = loop;
        this.resolver = resolver;
        this.table = table;
        this.interfaces = interfaces;
        this.group = group;
        this.endpoint = endpoint;
    }

    @Override
    public final void open(Reply<Boolean> reply) {
        ResolvedEndpoint.lookUp(endpoint, resolver, Reply.of(resolved -> openAt(resolved, reply), reply::refused));
    }

    @Override
    public final void onSettings(GroupInfo settings) {
        timed |= !settings.latency().isZero();
        moveIfTimed();
    }

    @Override
    public List<Finding> findings() {
        return fault == null
                ? List.of()
                : List.of(endpoint.problem(group, fault + ". It resumes by itself once the interface is back"));
    }

    @Override
    public void close() {
        closed = true;
        interfaces.remove(this);
        leaveTable();
        closeSocket();
    }

    @Override
    public final void onInterfaceFound(ResolvedEndpoint now) {
        if (!closed && !binding && (boundFor == null || !boundFor.isSameAs(now))) {
            closeSocket();
            loop.counters().named("bridge_sockets_reopened").increment();
            bindFor(
                    now,
                    () -> {},
                    failure -> onInterfaceMissing(SystemError.of(failure) + "; check the interface and the port"));
        }
    }

    @Override
    public final void onInterfaceMissing(String causeAndCure) {
        boundFor = null;
        fault = causeAndCure;
    }

    /** Adds the options and the handler, and binds. */
    abstract ChannelFuture bind(Bootstrap bootstrap, ResolvedEndpoint resolved);

    /** Why this host cannot do what the endpoint asks, and the cure; null if it can. */
    @Nullable
    String obstacle(ResolvedEndpoint resolved) {
        return null;
    }

    void onOpen(Channel socket) {}

    /** Null unless open. */
    final @Nullable Channel channel() {
        return channel;
    }

    final Endpoint endpoint() {
        return endpoint;
    }

    private void openAt(ResolvedEndpoint resolved, Reply<Boolean> reply) {
        var wanted = new BridgeTable.OpenBridge(group, endpoint, resolved);
        String obstacle = obstacle(resolved);
        if (closed) {
            reply.ok(false);
        } else if (obstacle != null) {
            reply.refused(endpoint.refusal(Code.DENIED, obstacle));
        } else if (table.admit(wanted, reply)) {
            entry = wanted;
            bindFor(
                    resolved,
                    () -> {
                        if (!closed && resolved.device() != null) {
                            interfaces.add(this, endpoint, resolved.ip());
                        }
                        reply.ok(!closed);
                    },
                    failure -> {
                        leaveTable();
                        reply.refused(endpoint.unbound(failure, table.listenerAt(endpoint.port())));
                    });
        }
    }

    private void bindFor(ResolvedEndpoint resolved, Runnable onBound, Consumer<Throwable> onFailed) {
        binding = true;
        Bootstrap bootstrap = new Bootstrap()
                .group(loop.eventLoop())
                .channelFactory(loop.udpSockets(resolved.family()))
                .option(ChannelOption.ALLOCATOR, loop.allocator())
                .option(ChannelOption.AUTO_READ, false);
        ChannelFuture bound = bind(bootstrap, resolved);
        bound.addListener(done -> loop.runOrPost(() -> {
            binding = false;
            if (!done.isSuccess()) {
                onFailed.accept(done.cause());
                return;
            }
            channel = bound.channel();
            boundFor = resolved;
            fault = null;
            moved = false;
            if (closed) {
                closeSocket();
            } else {
                onOpen(bound.channel());
                moveIfTimed();
            }
            onBound.run();
        }));
    }

    /** Once the group has a latency the socket is served by the punctual loop, so its handlers may run there. */
    @SuppressWarnings("FutureReturnValueIgnored") // It fails only if the socket has been closed meanwhile.
    private void moveIfTimed() {
        Channel socket = channel;
        if (timed && !moved && socket != null) {
            moved = true;
            socket.deregister().addListener(done -> loop.punctualLoop().register(socket));
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if a close fails.
    private void closeSocket() {
        Channel socket = channel;
        channel = null;
        if (socket != null) {
            socket.flush().close();
        }
    }

    private void leaveTable() {
        table.remove(entry);
        entry = null;
    }
}
