package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.uplink.SendMeter;
import org.treecast.overlay.wire.BatchKind;

/** Counts a group's messages at one member. Each counts once, when it enters its log, and with no headers. */
public final class GroupTraffic {
    private static final long RATE_WINDOW = seconds(3);

    private final Environment env;
    private final SendMeter recent;
    private final Direction sent;
    private final Direction received;

    /** This group's counts, and the daemon's over all groups. */
    private static final class Direction {
        private final Counters.Counter allMessages;
        private final Counters.Counter allBytes;
        private long messages;
        private long bytes;

        Direction(Counters counters, String name) {
            allMessages = counters.named(name + "_messages");
            allBytes = counters.named(name + "_bytes");
        }

        void add(int moreMessages, int moreBytes) {
            messages += moreMessages;
            bytes += moreBytes;
            allMessages.add(moreMessages);
            allBytes.add(moreBytes);
        }
    }

    GroupTraffic(Environment env) {
        this.env = env;
        this.recent = new SendMeter(RATE_WINDOW, env.now());
        this.sent = new Direction(env.counters(), "sent");
        this.received = new Direction(env.counters(), "received");
    }

    /** Of all the group's senders together. */
    public long bytesPerSecond() {
        return recent.bytesPerSecond(env.now());
    }

    public NodeStatus.GroupTotals totals() {
        return new NodeStatus.GroupTotals(sent.messages, sent.bytes, received.messages, received.bytes);
    }

    void onAppended(Batch batch, boolean local) {
        if (batch.kind == BatchKind.MESSAGES) {
            int bytes = batch.body.readableBytes() - batch.count() * Integer.BYTES;
            (local ? sent : received).add(batch.count(), bytes);
            recent.onSent(bytes, batch.arrivedAt);
        }
    }
}
