package org.treecast.overlay.event;

/** Trouble in delivering a group's messages. */
public sealed interface StreamEvent extends NodeEvent {
    String group();

    @Override
    default boolean isWarning() {
        return true;
    }

    /** Senders no longer wait for a member. The reason is one of the constants. */
    record MemberLeftBehind(String group, String member, String reason) implements StreamEvent {
        /** Reported by a neighbour, once the member has been cut off from it for the stall timeout. */
        public static final String UNREACHABLE = "it is out of reach";

        /** Reported by a sender. The member may still catch up. */
        public static final String LAGGING = "it has stopped taking messages, or cannot keep up";

        /** Reported by a sender. The member will never have some of its messages. */
        public static final String MISSED = "it has missed messages for good";

        @Override
        public String text() {
            return "Group " + group + ": " + member + " is left behind, because " + reason;
        }
    }

    record ReceiverStalled(String group) implements StreamEvent {
        @Override
        public String text() {
            return "Group " + group + ": a receiver on this host has stopped reading, and is no longer waited for";
        }
    }

    /** @param messages the size of this gap; those that follow it closely are not reported */
    record ReceiverMissedMessages(String group, String sender, long messages) implements StreamEvent {
        @Override
        public String text() {
            String count = messages == 1 ? "1 message" : messages + " messages";
            return "Group " + group + ": a receiver on this host missed " + count + " from " + sender;
        }
    }

    /** The neighbour that brought a stream with a latency has fallen silent. */
    record StandbyAsked(String group, String sender, String standby) implements StreamEvent {
        @Override
        public String text() {
            return "Group " + group + ": the stream of " + sender + " has stopped coming, so " + standby
                    + " is asked for it";
        }
    }

    /** A sender has been out of reach for so long that receivers are told it vanished. */
    record SenderLost(String group, String sender) implements StreamEvent {
        @Override
        public String text() {
            return "Group " + group + ": the daemon of the sender " + sender
                    + " is out of reach, so its stream is given up";
        }
    }
}
