package org.treecast.overlay.strategy.capture;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.owner.MemberState;
import org.treecast.overlay.group.owner.MemberTable;
import org.treecast.overlay.group.owner.TreePlanner;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Messenger;

/**
 * The owner's part. Members choose their parents; it only copies their requests, and vetoes a loop or a full parent.
 */
final class CapturePlanner implements TreePlanner {
    private static final double RANK = 1e3;

    /** Worse than the rank of any candidate. */
    private static final double UNRANKED = 16 * RANK;

    private final Environment env;
    private final MemberTable table;
    private final RouterRegistrations registrations;
    private final Runnable onClosed;

    CapturePlanner(Environment env, Messenger messenger, MemberTable table, Runnable onClosed) {
        this.env = env;
        this.onClosed = onClosed;
        this.table = table;
        this.registrations = new RouterRegistrations(env, messenger);
    }

    /** Until a newcomer has candidates, the nearest parent that is known will do. */
    @Override
    public double cost(MemberState member, MemberState candidate) {
        int rank = member.candidates().indexOf(candidate.id());
        return rank >= 0 ? rank * RANK : UNRANKED + member.distanceMs(candidate);
    }

    @Override
    public long planDelayNanos() {
        return millis(100 + table.size());
    }

    @Override
    public void close() {
        onClosed.run();
    }

    void onSeek(Seek seek) {
        MemberState member = table.get(seek.joiner().id());
        if (member != null) {
            registrations.onSeek(seek, member.reportedParent());
        }
    }

    @Override
    public Map<MemberState, MemberState> plan() {
        Map<MemberState, MemberState> moves = new LinkedHashMap<>();
        Set<MemberState> promised = new HashSet<>();
        for (MemberState member : table.rooted()) {
            // A parent that is no candidate was a stopgap, or is no longer on the member's way.
            MemberState parent = member.parent();
            int rank = parent == null ? 0 : member.candidates().indexOf(parent.id());
            int better = rank < 0 ? member.candidates().size() : rank;
            for (NodeId id : member.candidates().subList(0, better)) {
                MemberState candidate = table.get(id);
                if (candidate != null && willDo(candidate, member) && promised.add(candidate)) {
                    moves.put(member, candidate);
                    break;
                }
            }
        }
        return moves;
    }

    private boolean willDo(MemberState candidate, MemberState member) {
        return table.isRooted(candidate)
                && candidate.hasSpareFanout()
                && !candidate.isBelow(member)
                && !member.shuns(candidate, env.now())
                && (candidate == table.root() || !candidate.isLeafOnly(env.now()));
    }
}
