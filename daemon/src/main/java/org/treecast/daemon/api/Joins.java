package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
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
final class Joins {
    static final int MAX_JOINS = 65_536;
    private static final int RESUMED_AT_ONCE = 32;

    private final Multicast multicast;
    private final MessageEncoder encoder;
    private final Output output;
    private final Replies replies;
    private final Map<GroupRef, Join> joins = new HashMap<>();

    /** Those that were told of no room, longest waiting first, so that one busy group starves no other. */
    private final Set<Join> waiting = new LinkedHashSet<>();

    Joins(Multicast multicast, MessageEncoder encoder, Output output, Replies replies) {
        this.multicast = multicast;
        this.encoder = encoder;
        this.output = output;
        this.replies = replies;
    }

    void join(GroupRef group, Replies.Slot slot) {
        if (joins.containsKey(group)) {
            slot.ok();
        } else if (joins.size() >= MAX_JOINS) {
            slot.refuse(new Refusal(
                    Code.LIMIT, "this connection has joined " + MAX_JOINS + " groups; LEAVE some, or open another"));
        } else {
            joins.put(group, new Join(group, slot));
        }
    }

    void leave(GroupRef group, Replies.Slot slot) {
        Join join = joins.remove(group);
        if (join != null) {
            waiting.remove(join);
            join.membership.close();
        }
        slot.ok();
    }

    /**
     * Lets a few waiting groups go on, and says whether more could. Waking thousands for the room of a few is waste.
     */
    boolean resume() {
        for (int i = 0; i < RESUMED_AT_ONCE && canResume(); i++) {
            Join join = waiting.iterator().next();
            waiting.remove(join);
            join.membership.resume();
        }
        return canResume();
    }

    private boolean canResume() {
        return !waiting.isEmpty() && output.hasRoomForEvents();
    }

    void close() {
        joins.values().forEach(join -> join.membership.close());
        joins.clear();
        waiting.clear();
    }

    private final class Join implements Receiver, Membership.Listener {
        private final GroupRef group;
        private final Membership membership;
        private Replies.@Nullable Slot unanswered;

        Join(GroupRef group, Replies.Slot slot) {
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
        public void onEnded(Refusal reason) {
            joins.remove(group);
            waiting.remove(this);
            if (unanswered != null) {
                unanswered.refuse(reason);
            } else {
                replies.add(Replies.line("CLOSED " + group, reason));
            }
        }

        @Override
        public boolean hasRoom() {
            boolean room = output.hasRoomForEvents();
            if (!room) {
                waiting.add(this);
            }
            return room;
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
