package org.treecast.daemon.api;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;

/**
 * The groups that a connection has joined. It writes their {@code MSG}, {@code GAP}, {@code END} and {@code CLOSED}
 * lines.
 */
final class SessionJoins {
    static final int MAX_JOINS = 65_536;
    private static final int RESUMED_AT_ONCE = 32;

    private final Multicast multicast;
    private final MessageEncoder encoder;
    private final SessionOutput output;
    private final ReplyQueue replies;
    private final Runnable onWaiting;
    private final Map<GroupRef, JoinedGroup> joins = new HashMap<>();

    /**
     * The joins that have messages and found the output full. The one that was served longest ago goes first, so none
     * starves another.
     */
    private final NavigableSet<JoinedGroup> waiting = new TreeSet<>(Comparator.comparingLong(join -> join.servedAt));

    /** Rises each time a join is served, to order the waiting ones. */
    private long turnCount;

    private boolean inputEnded;

    /** @param onWaiting called when a group begins to wait for room */
    SessionJoins(
            Multicast multicast, MessageEncoder encoder, SessionOutput output, ReplyQueue replies, Runnable onWaiting) {
        this.onWaiting = onWaiting;
        this.multicast = multicast;
        this.encoder = encoder;
        this.output = output;
        this.replies = replies;
    }

    void join(GroupRef group, boolean confirms, boolean awaitsFounding, Duration latency, ReplyQueue.ReplySlot slot) {
        JoinedGroup known = joins.get(group);
        if (known != null && known.ending) {
            known.nextJoin = () -> join(group, confirms, awaitsFounding, latency, slot);
        } else if (known != null && confirms && !known.confirms) {
            slot.refuse(new Refusal(Code.CONFLICT, "this connection has joined without confirm=yes; LEAVE first"));
        } else if (known != null && !latency.isZero() && !latency.equals(known.latency)) {
            slot.refuse(new Refusal(Code.CONFLICT, "this connection has joined without that latency; LEAVE first"));
        } else if (known != null) {
            slot.ok();
        } else if (joins.size() >= MAX_JOINS) {
            slot.refuse(new Refusal(
                    Code.LIMIT, "this connection has joined " + MAX_JOINS + " groups; LEAVE some, or open another"));
        } else {
            joins.put(group, new JoinedGroup(group, confirms, awaitsFounding, latency, slot));
        }
    }

    void leave(GroupRef group, ReplyQueue.ReplySlot slot) {
        JoinedGroup join = joins.remove(group);
        if (join != null) {
            waiting.remove(join);
            join.membership.close();
        }
        slot.ok();
    }

    @Nullable
    Membership membership(GroupRef group) {
        JoinedGroup join = joins.get(group);
        return join == null ? null : join.membership;
    }

    /**
     * Lets a few waiting groups go on, and says whether more could. The output has room for only a few, so waking
     * thousands at once would be wasted work.
     */
    boolean resume() {
        for (int i = 0; i < RESUMED_AT_ONCE && canResume(); i++) {
            JoinedGroup join = requireNonNull(waiting.pollFirst());
            join.hasTurn = true;
            join.membership.resume();
        }
        return canResume();
    }

    private boolean canResume() {
        return !waiting.isEmpty() && output.hasRoomForEvents();
    }

    boolean anyWaits() {
        return !waiting.isEmpty();
    }

    /** The client has read something, so the groups that wait for it have not stalled. */
    void onReading() {
        waiting.forEach(join -> join.membership.onReading());
    }

    /** The client may have gone, so no join is to wait without end. */
    void onInputEnded() {
        inputEnded = true;
    }

    void close() {
        joins.values().forEach(join -> join.membership.close());
        joins.clear();
        waiting.clear();
    }

    private final class JoinedGroup implements Receiver, Membership.Listener {
        private final GroupRef group;
        private final Membership membership;
        private final boolean confirms;
        private final boolean awaitsFounding;
        private ReplyQueue.@Nullable ReplySlot unanswered;
        private long servedAt = ++turnCount;
        private boolean hasTurn;

        /** The group's, or until it has joined the one that was asked for. */
        private Duration latency;

        /** Its group was deleted, and the last messages are being written. A new JOIN of that name waits for that. */
        private boolean ending;

        private @Nullable Runnable nextJoin;

        JoinedGroup(
                GroupRef group, boolean confirms, boolean awaitsFounding, Duration latency, ReplyQueue.ReplySlot slot) {
            this.awaitsFounding = awaitsFounding;
            this.confirms = confirms;
            this.group = group;
            this.latency = latency;
            unanswered = slot;
            membership = multicast.join(group, Delivery.RELIABLE, latency, this, this);
        }

        @Override
        public void onJoined(GroupInfo info) {
            onChanged(info);
            if (unanswered != null) {
                unanswered.ok();
                unanswered = null;
            }
        }

        @Override
        public void onChanged(GroupInfo info) {
            latency = info.latency();
        }

        @Override
        public boolean awaitsFounding() {
            return awaitsFounding && !inputEnded;
        }

        @Override
        public void onEnding() {
            ending = true;
        }

        @Override
        public void onEnded(Refusal reason) {
            joins.remove(group);
            waiting.remove(this);
            if (unanswered != null) {
                unanswered.refuse(reason);
            } else {
                String line = ReplyQueue.line("CLOSED " + group, reason);
                if (nextJoin == null) {
                    replies.add(line);
                } else {
                    // Queued with the replies, it would follow the OK of the new JOIN.
                    output.event(line);
                    nextJoin.run();
                }
            }
        }

        @Override
        public boolean hasRoom() {
            boolean room = output.hasRoomForEvents() && (hasTurn || waiting.isEmpty());
            hasTurn = false;
            if (room) {
                waiting.remove(this);
                servedAt = ++turnCount;
            } else if (waiting.add(this)) {
                onWaiting.run();
            }
            return room;
        }

        /** Once the client has gone, handing it the end of a stream must not count as its having taken the stream. */
        @Override
        public boolean confirms() {
            return confirms || output.isClosed();
        }

        @Override
        public void onMessages(String sender, long first, int count, ByteBuf messages) {
            output.event(encoder.encode(group, sender, first, count, messages));
        }

        @Override
        public void onGap(String sender, long first, long last) {
            output.event("GAP " + group + " " + sender + " " + first + " " + last);
        }

        @Override
        public void onEnd(String sender, boolean done) {
            output.event("END " + group + " " + sender + (done ? " done" : " lost"));
        }
    }
}
