package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.daemon.report.JsonReports;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.Sender;
import org.treecast.overlay.env.Counters;

/** A connection's streams: one for each spelling of a group, from its first {@code SEND} to its {@code FINISH}. */
final class SessionSenders {
    static final int MAX_SENDERS = 65_536;

    private final Multicast multicast;
    private final ReplyQueue replies;
    private final Runnable onRoom;
    private final Counters.Counter dropped;
    private final Map<String, SendingStream> streams = new HashMap<>();

    /** The groups of {@code AWAIT}, until their first message is sent. */
    private final Map<String, Membership> waiting = new HashMap<>();

    /** Where the previous request went, if it was a message. */
    private @Nullable SendingStream current;

    private String currentSpelling = "";

    SessionSenders(Multicast multicast, ReplyQueue replies, Counters counters, Runnable onRoom) {
        this.multicast = multicast;
        this.replies = replies;
        this.onRoom = onRoom;
        dropped = counters.named("api_messages_refused");
    }

    /** False if the message must wait, for room or for an earlier request. */
    boolean send(String group, ByteBuf source, int index, int length) {
        SendingStream stream = current;
        if (stream != null && currentSpelling.equals(group)) {
            return stream.send(source, index, length);
        }
        if (!replies.hasRoom()) {
            return false;
        }
        stream = streams.get(group);
        GroupRef ref = stream == null ? admit(group) : stream.group;
        if (ref == null) {
            return true;
        }
        if (replies.isBusy(ref)) {
            return false;
        }
        current = streams.computeIfAbsent(group, unused -> new SendingStream(ref));
        currentSpelling = group;
        stopWaiting(group);
        return current.send(source, index, length);
    }

    /**
     * Ends the fast path for a run of messages: another request has come, and the next message may have to wait for it.
     */
    void endRun() {
        current = null;
    }

    void await(GroupRef group, ReplyQueue.ReplySlot slot) {
        String spelling = group.toString();
        if (streams.containsKey(spelling) || waiting.containsKey(spelling)) {
            slot.ok();
        } else if (waiting.size() >= MAX_SENDERS) {
            slot.refuse(new Refusal(
                    Code.LIMIT, "this connection awaits " + MAX_SENDERS + " groups; FINISH some, or open another"));
        } else {
            waiting.put(spelling, multicast.awaitReceivers(group, Reply.of(entered -> slot.ok(), reason -> {
                stopWaiting(spelling);
                slot.refuse(reason);
            })));
        }
    }

    void finish(GroupRef group, ReplyQueue.ReplySlot slot) {
        Reply<Long> reply = slot.reply();
        end(group, false, Reply.of(report -> report.answer(reply), reply::refused));
    }

    void receipts(GroupRef group, boolean awaitsReceivers, ReplyQueue.ReplySlot slot) {
        end(group, awaitsReceivers, slot.reply(report -> JsonReports.delivery(group, report)));
    }

    private void end(GroupRef group, boolean awaitsReceivers, Reply<DeliveryReport> reply) {
        stopWaiting(group.toString());
        SendingStream stream = streams.remove(group.toString());
        if (stream == null) {
            reply.ok(new DeliveryReport(0, List.of(), List.of(), false));
        } else {
            stream.finishing = true;
            stream.sender.finish(awaitsReceivers, reply);
        }
    }

    private void stopWaiting(String group) {
        Membership membership = waiting.remove(group);
        if (membership != null) {
            membership.close();
        }
    }

    /** Refuses the next message to a group, which need not be well-formed. */
    void refuse(String group, Refusal reason) {
        SendingStream stream = streams.get(group);
        dropped.increment();
        report(group, stream == null ? 1 : stream.sender.nextNumber(), reason);
    }

    /** Ends all unfinished streams as lost. */
    void close() {
        current = null;
        streams.values().forEach(stream -> stream.sender.close());
        streams.clear();
        waiting.values().forEach(Membership::close);
        waiting.clear();
    }

    /** The group of a new stream; null if its message has been refused. */
    private @Nullable GroupRef admit(String group) {
        if (streams.size() >= MAX_SENDERS) {
            String text = "this connection sends to " + MAX_SENDERS + " groups; FINISH some, or open another";
            refuse(group, new Refusal(Code.LIMIT, text));
            return null;
        }
        try {
            return GroupRef.parse(group);
        } catch (IllegalArgumentException malformed) {
            refuse(group, new Refusal(Code.SYNTAX, String.valueOf(malformed.getMessage())));
            return null;
        }
    }

    private void report(String group, long number, Refusal reason) {
        replies.refuse(
                Verb.SEND, new Refusal(reason.code(), ReplyQueue.echo(group) + " " + number + " " + reason.text()));
    }

    private final class SendingStream implements Sender.Listener {
        private final GroupRef group;
        private final Sender sender;
        private boolean failed;
        private boolean finishing;

        SendingStream(GroupRef group) {
            this.group = group;
            sender = multicast.sender(group, Delivery.RELIABLE, this);
        }

        boolean send(ByteBuf source, int index, int length) {
            if (failed) {
                dropped.increment();
            } else if (sender.hasRoom()) {
                sender.send(source, index, length);
            } else {
                return false;
            }
            return true;
        }

        @Override
        public void onRoom() {
            onRoom.run();
        }

        /** Reported once: an error for each later message would block a client that writes before it reads. */
        @Override
        public void onFailed(Refusal reason) {
            failed = true;
            if (!finishing) {
                report(group.toString(), Math.max(1, sender.nextNumber() - 1), reason);
            }
            onRoom.run();
        }
    }
}
