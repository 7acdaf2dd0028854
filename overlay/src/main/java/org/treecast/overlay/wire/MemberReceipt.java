package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/**
 * One member's statement that it takes part in a stream, and how its applications are doing with it.
 *
 * @param incarnation the run of its daemon; another run holds none of what this one did
 */
public record MemberReceipt(NodeId id, long incarnation, String name, State state) {
    /** Where a daemon has several receivers, the one that does worst decides. */
    public enum State {
        NO_RECEIVER,
        /** Its receivers all joined after the first message. */
        LATE,
        READING,
        /** A receiver has taken nothing for so long that nobody waits for it. */
        STALLED,
        /** Its receivers have taken the whole stream. This is final, and stays true after the member has left. */
        TAKEN,
        /** A receiver that had the stream from its start has left, refused it or missed a part. */
        QUIT,
        /** The daemon cannot get what it lacks, so the positions that come with this receipt leave it out. */
        STARVED
    }
}
