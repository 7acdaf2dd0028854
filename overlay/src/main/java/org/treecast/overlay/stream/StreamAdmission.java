package org.treecast.overlay.stream;

import java.util.List;
import java.util.function.BiConsumer;
import org.treecast.config.Action;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.stream.local.Subscriptions;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.stream.log.RetiredStreams;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.StreamName;

/** Decides whether a stream that another daemon names may begin here, and notices those that nobody can name. */
record StreamAdmission(
        Environment env,
        Participation member,
        StreamTable table,
        RetiredStreams retired,
        Subscriptions subscriptions,
        BiConsumer<NodeId, Denied> router) {
    /** If the access rules say no, the sender is told so. */
    boolean maySend(StreamName name) {
        boolean allowed = env.access().allows(name.host(), Action.SEND, member.group);
        if (!allowed) {
            router.accept(name.origin(), new Denied(member.group, Action.SEND));
        }
        return allowed;
    }

    boolean hasRoom() {
        boolean room = table.all().size() < 2 * StreamTable.MAX_STREAMS;
        if (!room) {
            env.count("streams_dropped_too_many");
        }
        return room;
    }

    /** Tells receivers if another daemon's list of the streams that it has retired does not reach back far enough. */
    void checkForUnlisted(List<EdgeEnd.Retired> listed) {
        if (listed.size() >= RetiredStreams.MENTIONED) {
            long id = listed.get(0).name().id();
            long endedAt = env.now() - listed.get(0).ending().agoNanos();
            if (!member.certainlyJoinedAfter(endedAt) && table.find(id) == null && !retired.hasEnded(id)) {
                env.count("streams_missed_unnamed");
                subscriptions.onMissedStreams(endedAt);
            }
        }
    }
}
