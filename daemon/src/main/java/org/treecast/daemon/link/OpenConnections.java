package org.treecast.daemon.link;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/** The connections of one peer port whose sockets are open. */
final class OpenConnections {
    /** How long closing waits for peers to take what is queued for them. */
    private static final long CLOSE_TIMEOUT = Nanos.millis(500);

    private final Set<FramedConnection> open = new LinkedHashSet<>();

    /** The connection is removed again when it ends. */
    @SuppressWarnings("FutureReturnValueIgnored") // It cannot fail.
    void add(FramedConnection connection) {
        open.add(connection);
        connection.ended().thenRun(() -> open.remove(connection));
    }

    boolean isEmpty() {
        return open.isEmpty();
    }

    void onAddressLost(InetAddress lost) {
        List.copyOf(open).stream()
                .filter(connection -> connection.localAddress().equals(lost))
                .forEach(connection ->
                        connection.abort("this host has lost the address " + NetUtil.toAddressString(lost)));
    }

    @SuppressWarnings("FutureReturnValueIgnored") // None of these futures can fail.
    void closeAll(Scheduler scheduler, Runnable done) {
        List<FramedConnection> closing = List.copyOf(open);
        closing.forEach(Connection::close);
        scheduler.after(CLOSE_TIMEOUT, () -> closing.forEach(each -> each.abort("this daemon is stopping")));
        CompletableFuture.allOf(closing.stream().map(FramedConnection::ended).toArray(CompletableFuture<?>[]::new))
                .thenRun(done);
    }
}
