package org.treecast.daemon.bridge;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import java.net.UnknownHostException;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/** One socket between UDP and a group. It carries traffic once it is both open and attached, in either order. */
public abstract sealed class Bridge permits UdpInput, UdpOutput {
    final Bridges bridges;
    final String group;
    final Endpoint endpoint;

    /** Null unless open. */
    @Nullable
    Channel channel;

    private boolean closed;

    Bridge(Bridges bridges, String group, Endpoint endpoint) {
        this.bridges = bridges;
        this.group = group;
        this.endpoint = endpoint;
    }

    /**
     * Looks the host up and makes the socket. After a refusal it may be tried again.
     *
     * @param reply false, with nothing opened, if the group has this bridge already under another spelling
     */
    public final void open(Reply<Boolean> reply) {
        bridges.worker()
                .run(
                        () -> ResolvedEndpoint.resolve(endpoint.address()),
                        place -> openAt(place, reply),
                        failure -> reply.refused(unresolved(failure)));
    }

    /** What the group's membership must be given, if this bridge takes messages. */
    public abstract @Nullable Receiver receiver();

    /** Says that the membership has joined. */
    public abstract void attach(Membership membership);

    @SuppressWarnings("FutureReturnValueIgnored")
    public void close() {
        closed = true;
        bridges.remove(this);
        if (channel != null) {
            channel.flush().close();
            channel = null;
        }
    }

    /** Adds the options and the handler, and binds. */
    abstract ChannelFuture bind(Bootstrap bootstrap, ResolvedEndpoint place);

    /** Called once {@link #channel} is set. */
    void onOpen() {}

    private void openAt(ResolvedEndpoint place, Reply<Boolean> reply) {
        if (closed || bridges.hasTwin(this, place)) {
            reply.ok(false);
            return;
        }
        Refusal refusal = bridges.add(this, place);
        if (refusal != null) {
            reply.refused(refusal);
            return;
        }
        Bootstrap bootstrap = new Bootstrap()
                .group(bridges.loop().eventLoop())
                .channelFactory(bridges.loop().udpSockets(place.family()))
                .option(ChannelOption.ALLOCATOR, bridges.loop().allocator());
        ChannelFuture bound = bind(bootstrap, place);
        bound.addListener(done -> onBound(bound, reply));
    }

    private void onBound(ChannelFuture bound, Reply<Boolean> reply) {
        if (!bound.isSuccess()) {
            bridges.remove(this);
            reply.refused(unbound(SystemError.of(bound.cause())));
            return;
        }
        channel = bound.channel();
        if (closed) {
            close();
        } else {
            onOpen();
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

    final Refusal refusal(Code code, String text) {
        return new Refusal(code, "cannot bridge " + endpoint + ": " + text);
    }
}
