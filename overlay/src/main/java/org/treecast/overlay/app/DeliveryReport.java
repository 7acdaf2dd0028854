package org.treecast.overlay.app;

import java.util.List;
import java.util.Locale;
import org.treecast.overlay.env.NodeId;

/**
 * What became of a finished stream.
 *
 * @param members those with receivers, this daemon included
 * @param leftBehind names of daemons that lack a part of it; empty if it is complete
 * @param unnamed whether a daemon of the first release acknowledged for members that it cannot name
 */
public record DeliveryReport(long messages, List<Member> members, List<String> leftBehind, boolean unnamed) {
    /** One daemon with receivers. */
    public record Member(NodeId id, String name, Outcome outcome) {}

    /** How far the stream got on one host. */
    public enum Outcome {
        /** Its receivers have taken all of it. */
        RECEIVED,
        /** The daemon holds all of it, and its receivers are not known to have it yet. */
        HELD,
        /** Its receivers joined after the first message. */
        LATE,
        /** A receiver has stopped reading. */
        STALLED,
        /** A receiver left or refused it before the end. */
        QUIT,
        /** The daemon died, could not be reached, or missed messages. */
        LEFT_BEHIND;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }

    /** Answers with the count of messages if every daemon holds them all, and otherwise with who does not. */
    public void answer(Reply<Long> reply) {
        if (leftBehind.isEmpty()) {
            reply.ok(messages);
        } else {
            reply.refused(new Refusal(
                    Refusal.Code.INCOMPLETE,
                    "left behind: " + String.join(", ", leftBehind)
                            + "; every other member has it all. Check those hosts, and send again"));
        }
    }
}
