package org.treecast.daemon.bridge;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/** Serves a group's messages as one endless body to each player that asks for its path. It never holds the group up. */
final class HttpOutput implements Bridge, Receiver {
    private final Loop loop;
    private final Worker resolver;
    private final BridgeTable table;
    private final HttpPorts ports;
    private final String group;
    private final Endpoint endpoint;
    private final HttpPlayers players;
    private final List<Runnable> closeSteps = new ArrayList<>();
    private boolean closed;

    HttpOutput(Loop loop, Worker resolver, BridgeTable table, HttpPorts ports, String group, Endpoint endpoint) {
        this.loop = loop;
        this.resolver = resolver;
        this.table = table;
        this.ports = ports;
        this.group = group;
        this.endpoint = endpoint;
        this.players = new HttpPlayers(loop);
    }

    @Override
    public void open(Reply<Boolean> reply) {
        ResolvedEndpoint.lookUp(endpoint, resolver, Reply.of(resolved -> openAt(resolved, reply), reply::refused));
    }

    @Override
    public Receiver receiver() {
        return this;
    }

    @Override
    public List<Finding> findings() {
        return players.lastSkipped().stream()
                .map(player -> Finding.note(
                        "slow-player",
                        "the player at " + player + " reads " + endpoint.url() + " too slowly, and has missed parts",
                        "give it a faster path, or lower the stream's rate"))
                .toList();
    }

    @Override
    public void close() {
        closed = true;
        players.close();
        release();
    }

    @Override
    public boolean hasRoom() {
        return true;
    }

    @Override
    public void onMessages(String sender, long first, int count, ByteBuf messages) {
        if (players.isEmpty()) {
            return;
        }
        ByteBuf body = loop.allocator().directBuffer(messages.readableBytes());
        for (int at = messages.readerIndex(); at < messages.writerIndex(); at += Integer.BYTES + messages.getInt(at)) {
            RtpHeader.strip(messages, at + Integer.BYTES, messages.getInt(at), body);
        }
        players.send(body);
    }

    @Override
    public void onGap(String sender, long first, long last) {
        loop.counters().named("bridge_missed_messages").add(last - first + 1);
    }

    /** The players stay, since another sender may follow. */
    @Override
    public void onEnd(String sender, boolean done) {}

    private void openAt(ResolvedEndpoint resolved, Reply<Boolean> reply) {
        var entry = new BridgeTable.OpenBridge(group, endpoint, resolved);
        if (closed) {
            reply.ok(false);
        } else if (resolved.ip().isMulticastAddress()) {
            reply.refused(endpoint.refusal(Code.DENIED, "HTTP is not multicast; give an address of this host"));
        } else if (table.admit(entry, reply)) {
            closeSteps.add(() -> table.remove(entry));
            closeSteps.add(ports.serve(endpoint, resolved, players::add, Reply.of(reply::ok, refusal -> {
                release();
                reply.refused(refusal);
            })));
        }
    }

    private void release() {
        closeSteps.forEach(Runnable::run);
        closeSteps.clear();
    }
}
