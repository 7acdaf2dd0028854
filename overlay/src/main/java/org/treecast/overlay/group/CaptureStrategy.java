package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.strategy.capture.RouterRegistrations;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Report;

/** TOMOON: members choose their parents. The owner only copies their requests, and vetoes a loop or a full parent. */
final class CaptureStrategy implements Strategy {
    private static final double RANK = 1e3;
    private static final int MAX_CANDIDATES = 16;

    private final Environment env;
    private final MemberTable table;
    private final RouterRegistrations registrations;

    CaptureStrategy(Services services, MemberTable table) {
        this.env = services.env();
        this.table = table;
        this.registrations = new RouterRegistrations(env, services.router());
    }

    /** Until a newcomer has candidates, the nearest parent that is known will do. */
    @Override
    public double cost(MemberState row, MemberState candidate) {
        int rank = row.candidates.indexOf(candidate.id);
        return rank >= 0 ? rank * RANK : MAX_CANDIDATES * RANK + MeasuredStrategy.distanceMs(row, candidate);
    }

    @Override
    public long calmNanos() {
        return millis(100 + table.size());
    }

    @Override
    public boolean onReport(MemberState row, Report report) {
        List<NodeId> before = row.candidates;
        row.candidates = report.candidates().stream().limit(MAX_CANDIDATES).toList();
        return !row.candidates.equals(before);
    }

    @Override
    public void onSeek(Seek seek) {
        MemberState row = table.get(seek.joiner().id());
        if (row != null) {
            registrations.onSeek(seek, row.reportedParent);
        }
    }

    @Override
    public Map<MemberState, MemberState> plan() {
        Map<MemberState, MemberState> moves = new LinkedHashMap<>();
        Set<MemberState> promised = new HashSet<>();
        for (MemberState row : table.rooted()) {
            // A parent that is no candidate was a makeshift, or is no longer on the member's way.
            int rank = row.parent == null ? 0 : row.candidates.indexOf(row.parent.id);
            int better = rank < 0 ? row.candidates.size() : rank;
            for (NodeId id : row.candidates.subList(0, better)) {
                MemberState candidate = table.get(id);
                if (candidate != null && willDo(candidate, row) && promised.add(candidate)) {
                    moves.put(row, candidate);
                    break;
                }
            }
        }
        return moves;
    }

    private boolean willDo(MemberState candidate, MemberState row) {
        return table.isRooted(candidate)
                && candidate.hasSpareFanout()
                && !candidate.isBelow(row)
                && !row.shuns(candidate, env.now())
                && (candidate == table.root || !candidate.isLeafOnly(env.now()));
    }
}
