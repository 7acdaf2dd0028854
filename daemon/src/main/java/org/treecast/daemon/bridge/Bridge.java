package org.treecast.daemon.bridge;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import java.net.UnknownHostException;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/** One socket between UDP and a group. It carries traffic once it is both open and attached, in either order. */
public abstract sealed class Bridge permits UdpInput, UdpOutput {
    private final Loop loop;
    private final Worker resolver;
    private final BridgeTable table;
    private final String group;
    private final Endpoint endpoint;
    private BridgeTable.@Nullable OpenBridge entry;
    private @Nullable Channel channel;
    private boolean closed;
    private boolean timed;
    private boolean moved;

    Bridge(Loop loop, Worker resolver, BridgeTable table, String group, Endpoint endpoint) {
        this.loop = loop;
        this.resolver = resolver;
        this.table = table;
        this.group = group;
        this.endpoint = endpoint;
    }

    /**
     * Looks the host up and makes the socket. After a refusal it may be tried again.
     *
     * @param reply false, with nothing opened, if the group has this bridge already under another spelling
     */
    public final void open(Reply<Boolean> reply) {
        resolver.run(
                () -> ResolvedEndpoint.resolve(endpoint.address()),
                resolved -> openAt(resolved, reply),
                failure -> reply.refused(unresolved(failure)));
    }

    /** What the group's membership must be given, if this bridge takes messages. */
    public abstract @Nullable Receiver receiver();

    /** Called each time the membership has joined its group. */
    public abstract void attach(Membership membership);

    /** Called when the group is joined, and whenever its settings change. */
    public final void onSettings(GroupInfo settings) {
        timed |= !settings.latency().isZero();
        moveIfTimed();
    }

    @SuppressWarnings("FutureReturnValueIgnored")
    public void close() {
        closed = true;
        leaveTable();
        if (channel != null) {
            channel.flush().close();
            channel = null;
        }
    }

    /** Adds the options and the handler, and binds. */
    abstract ChannelFuture bind(Bootstrap bootstrap, ResolvedEndpoint resolved);

    void onOpen(Channel socket) {}

    /** Null unless open. */
    final @Nullable Channel channel() {
        return channel;
    }

    private void openAt(ResolvedEndpoint resolved, Reply<Boolean> reply) {
        var wanted = new BridgeTable.OpenBridge(group, endpoint.direction(), resolved);
        if (closed || table.contains(wanted)) {
            reply.ok(false);
        } else if (table.isFull()) {
            reply.refused(
                    refusal(Code.LIMIT, "this daemon has " + BridgeTable.MAX_BRIDGES + " bridges; leave some groups"));
        } else if (!table.add(wanted)) {
            reply.refused(refusal(
                    Code.CONFLICT,
                    "the messages of " + group + " would come back to its own --from, and go round for ever;"
                            + " use different ports"));
        } else {
            entry = wanted;
            Bootstrap bootstrap = new Bootstrap()
                    .group(loop.eventLoop())
                    .channelFactory(loop.udpSockets(resolved.family()))
                    .option(ChannelOption.ALLOCATOR, loop.allocator());
            ChannelFuture bound = bind(bootstrap, resolved);
            bound.addListener(done -> onBound(bound, reply));
        }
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

    private void leaveTable() {
        table.remove(entry);
        entry = null;
    }

    private void onBound(ChannelFuture bound, Reply<Boolean> reply) {
        if (!bound.isSuccess()) {
            leaveTable();
            reply.refused(unbound(SystemError.of(bound.cause())));
            return;
        }
        channel = bound.channel();
        if (closed) {
            close();
        } else {
            onOpen(channel);
            moveIfTimed();
        }
        reply.ok(!closed);
    }

    private Refusal unresolved(Exception failure) {
        return failure instanceof UnknownHostException
                ? refusal(Code.UNREACHABLE, "the host is unknown; check its spelling, or give an IP address")
                : refusal(
                        Code.UNREACHABLE,
                        SystemError.of(failure) + "; name an interface that is up, as in 239.1.2.3%eth0");
    }

    private Refusal unbound(String reason) {
        if (reason.contains("in use")) {
            return refusal(Code.CONFLICT, "the port is in use; stop what listens there, or choose another port");
        }
        return refusal(Code.DENIED, reason + "; give an address of this host, and a port above 1023");
    }

    private Refusal refusal(Code code, String text) {
        return new Refusal(code, "cannot bridge " + endpoint + ": " + text);
    }
}
