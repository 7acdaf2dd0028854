package org.treecast.overlay.group;

import java.util.List;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.group.member.MemberStrategy;
import org.treecast.overlay.group.owner.TreePlanner;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.TreeSnapshot;

/**
 * A way to get a group's messages to its members. A daemon has one instance of each strategy for all its groups. A
 * strategy takes one of two forms, and handles any frames and messages of its own itself.
 */
public sealed interface Strategy {
    /** What it keeps for forwarding, beyond the groups' edges and streams. */
    default int forwardingEntries() {
        return 0;
    }

    /** Chooses each member's parent, under an elected owner. The edges, and all that crosses them, are common code. */
    non-sealed interface Planned extends Strategy, TreePlanner.Factory {
        default MemberStrategy member(String group, MemberStrategy.TreePosition position) {
            return new MemberStrategy() {};
        }
    }

    /**
     * Forwards the batches itself, with no edges. Such a group is live, and cannot be private. Its creator is its fixed
     * owner and its only sender: there are no reports, no backups and no election.
     */
    non-sealed interface SelfForwarding extends Strategy {
        Source send(String group, GroupStreams streams, Ownership.Origin origin);

        /**
         * Returns what ends the subscription.
         *
         * @param onJoined to be run once whatever is sent is due to this daemon
         * @param onUnknownGroup to be run if the source's daemon has no such group
         */
        Runnable receive(NodeId source, String group, GroupStreams streams, Runnable onJoined, Runnable onUnknownGroup);
    }

    /** The fixed owner's end of a self-forwarding group. */
    interface Source {
        /** The routes to the members, each daemon after its parent. */
        List<TreeSnapshot.Branch> tree();

        void tellAll(Message message);

        void close();
    }
}
