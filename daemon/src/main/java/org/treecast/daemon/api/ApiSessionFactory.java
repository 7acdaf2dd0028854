package org.treecast.daemon.api;

import io.netty.channel.Channel;
import java.util.function.Consumer;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Multicast;

/** Makes the session for each client of the local API. */
public final class ApiSessionFactory {
    private final Loop loop;
    private final String daemonName;
    private final Multicast multicast;
    private final EventHistory history;
    private final DaemonRequests requests;
    private final MessageEncoder encoder;

    public ApiSessionFactory(
            Loop loop, String daemonName, Multicast multicast, EventHistory history, DaemonRequests requests) {
        this.loop = loop;
        this.daemonName = daemonName;
        this.multicast = multicast;
        this.history = history;
        this.requests = requests;
        encoder = new MessageEncoder(loop);
    }

    /** @param onEnded called once the socket is closed and nothing is left to do */
    ApiSession open(Channel client, Consumer<ApiSession> onEnded) {
        var session = new ApiSession(client, loop, multicast, encoder, history, requests, onEnded);
        session.greet(daemonName);
        return session;
    }
}
