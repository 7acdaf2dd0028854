package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Interest;

/** Finds a parent at once for each member that has none, or whose parent is leaving or lagging. */
final class Placement {
    /** What a candidate's own delay from the root counts for, against the edge to it. */
    private static final double DEPTH_WEIGHT = 0.5;

    private static final double HOP_MS = 2;

    // Each of these outweighs the strategy's cost, and all that come before it.
    private static final double NOT_ITS_OWN = 1e5;
    private static final double RELUCTANT = 1e6;
    private static final double SHUNNED = 1e7;
    private static final double FULL = 1e8;

    /** Fan-outs are exceeded only for a member that has had no parent for this long. */
    private static final long DESPERATE = seconds(3);

    private final Environment env;
    private final MemberTable table;
    private final Strategy strategy;
    private final Map<MemberState, Double> depths = new LinkedHashMap<>();
    private boolean needsRelay;

    Placement(Environment env, MemberTable table, Strategy strategy) {
        this.strategy = strategy;
        this.env = env;
        this.table = table;
    }

    /** Whether, in the last pass, some member could be linked to nobody who stays. */
    boolean needsRelay() {
        return needsRelay;
    }

    /** Returns whether any member is still without a parent. */
    boolean placeAll() {
        needsRelay = false;
        depths.clear();
        boolean unplaced = false;
        for (MemberState row : table.all()) {
            if (row == table.root || !row.isPresent()) {
                continue;
            }
            if (row.parent == null) {
                unplaced |= !place(row, Double.MAX_VALUE);
            } else if (!row.attached && !row.parent.id.equals(row.reportedParent) && row.shuns(row.parent, env.now())) {
                place(row, SHUNNED);
            } else if (row.attached && row.parent.isPresent() && isReluctant(row.parent)) {
                place(row, row.parent.interest == Interest.QUITS ? SHUNNED : RELUCTANT);
            }
        }
        return unplaced;
    }

    private boolean isReluctant(MemberState row) {
        return row != table.root && row.isLeafOnly(env.now()) && !strategy.pins(row);
    }

    private boolean place(MemberState row, double mostCost) {
        if (depths.isEmpty()) {
            table.rooted()
                    .forEach(each -> depths.put(
                            each,
                            each.parent == null
                                    ? 0
                                    : requireNonNull(depths.get(each.parent))
                                            + HOP_MS
                                            + each.rttMicrosTo(each.parent) / 1e3));
        }
        MemberState best = null;
        double least = env.now() - row.unplacedSince < DESPERATE ? Math.min(mostCost, FULL) : mostCost;
        for (Map.Entry<MemberState, Double> each : depths.entrySet()) {
            MemberState candidate = each.getKey();
            if (candidate != row.parent && mayServe(candidate, row)) {
                double cost = cost(row, candidate) + DEPTH_WEIGHT * each.getValue();
                if (cost < least && !candidate.isBelow(row) && table.isRooted(candidate)) {
                    best = candidate;
                    least = cost;
                }
            }
        }
        if (best == null) {
            boolean mustMove = row.parent == null || row.parent.interest == Interest.QUITS;
            needsRelay |= mustMove
                    && table.all().stream()
                            .noneMatch(other -> other.isPresent() && mayServe(other, row) && !other.isBelow(row));
            return false;
        }
        table.assign(row, best);
        return true;
    }

    private boolean mayServe(MemberState candidate, MemberState row) {
        return !candidate.barred
                && (candidate == table.root || candidate.interest != Interest.QUITS)
                && (strategy.usesMesh() || candidate.canLink(row));
    }

    private double cost(MemberState row, MemberState candidate) {

        // A member that comes from another owner, or back from a false alarm, keeps the parent that it has.
        boolean itsOwn = candidate.id.equals(row.reportedParent);
        return strategy.cost(row, candidate)
                + (itsOwn ? 0 : NOT_ITS_OWN)
                + (isReluctant(candidate) ? RELUCTANT : 0)
                + (!itsOwn && row.shuns(candidate, env.now()) ? SHUNNED : 0)
                + (candidate.hasSpareFanout() || strategy.usesMesh() ? 0 : FULL);
    }
}
