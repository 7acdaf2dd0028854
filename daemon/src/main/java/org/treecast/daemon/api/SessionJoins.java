package org.treecast.daemon.api;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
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

/** The groups that a connection receives, and their events. */
final class SessionJoins {
    static final int MAX_JOINS = 65_536;
    private static final int RESUMED_AT_ONCE = 32;

    private final Multicast multicast;
    private final MessageEncoder encoder;
    private final SessionOutput output;
    private final ReplyQueue replies;
    private final Runnable onWaiting;
    private final Map<GroupRef, Join> joins = new HashMap<>();

    /** Those that were told of no room. The one that was served longest ago goes first, so none starves another. */
    private final NavigableSet<Join> waiting = new TreeSet<>(Comparator.comparingLong(join -> join.servedAt));

    /** Counts turns. */
    private long clock;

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

    void join(GroupRef group, boolean confirms, boolean awaitsFounding, ReplyQueue.Slot slot) {
        Join known = joins.get(group);
        if (known != null && known.ending) {
            known.afterwards = () -> join(group, confirms, awaitsFounding, slot);
        } else if (known != null && confirms && !known.confirms) {
            slot.refuse(new Refusal(Code.CONFLICT, "this connection has joined without confirm=yes; LEAVE first"));
        } else if (known != null) {
            slot.ok();
        } else if (joins.size() >= MAX_JOINS) {
            slot.refuse(new Refusal(
                    Code.LIMIT, "this connection has joined " + MAX_JOINS + " groups; LEAVE some, or open another"));
        } else {
            joins.put(group, new Join(group, confirms, awaitsFounding, slot));
        }
    }

    void leave(GroupRef group, ReplyQueue.Slot slot) {
        Join join = joins.remove(group);
        if (join != null) {
            waiting.remove(join);
            join.membership.close();
        }
        slot.ok();
    }

    @Nullable
    Membership membership(GroupRef group) {
        Join join = joins.get(group);
        return join == null ? null : join.membership;
    }

    /**
     * Lets a few waiting groups go on, and says whether more could. Waking thousands for the room of a few is waste.
     */
    boolean resume() {
        for (int i = 0; i < RESUMED_AT_ONCE && canResume(); i++) {
            Join join = requireNonNull(waiting.pollFirst());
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

    private final class Join implements Receiver, Membership.Listener {
        private final GroupRef group;
        private final Membership membership;
        private final boolean confirms;
        private final boolean awaitsFounding;
        private ReplyQueue.@Nullable Slot unanswered;
        private long servedAt = ++clock;
        private boolean hasTurn;

        /** Its group was deleted, and it is being handed the rest. A new JOIN comes afterwards. */
        private boolean ending;

        private @Nullable Runnable afterwards;

        Join(GroupRef group, boolean confirms, boolean awaitsFounding, ReplyQueue.Slot slot) {
            this.awaitsFounding = awaitsFounding;
            this.confirms = confirms;
            this.group = group;
            unanswered = slot;
            membership = multicast.join(group, Delivery.RELIABLE, this, this);
        }

        @Override
        public void onJoined(GroupInfo info) {
            if (unanswered != null) {
                unanswered.ok();
                unanswered = null;
            }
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
                if (afterwards == null) {
                    replies.add(line);
                } else {
                    // Queued with the replies, it would follow the OK of the new JOIN.
                    output.event(line);
                    afterwards.run();
                }
            }
        }

        @Override
        public boolean hasRoom() {
            boolean room = output.hasRoomForEvents() && (hasTurn || waiting.isEmpty());
            hasTurn = false;
            if (room) {
                waiting.remove(this);
                servedAt = ++clock;
            } else if (waiting.add(this)) {
                onWaiting.run();
            }
            return room;
        }

        /** What is handed to a client that has gone is not taken. */
        @Override
        public boolean confirms() {
            return confirms || output.isDead();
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
