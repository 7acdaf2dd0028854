package org.treecast.overlay.group.owner;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Presence;

/** Finds a parent at once for each member that has none, or whose parent is leaving or lagging. */
final class Placement {
    /** What a candidate's own delay from the root counts for, against the edge to it. */
    private static final double DEPTH_WEIGHT = 0.5;

    private static final double HOP_MS = 2;

    // Penalties for a candidate. Each outweighs the planner's cost, and all the penalties before it.
    private static final double NEW_PARENT = 1e5;
    private static final double LEAF_ONLY = 1e6;
    private static final double SHUNNED = 1e7;
    private static final double FULL = 1e8;

    /** Fan-outs are exceeded only for a member that has had no parent for this long. */
    private static final long FANOUT_TIMEOUT = seconds(3);

    private final Environment env;
    private final MemberTable table;
    private final TreePlanner planner;
    private final boolean usesMesh;
    private final Map<MemberState, Double> depths = new LinkedHashMap<>();
    private boolean needsRelay;

    Placement(Environment env, MemberTable table, TreePlanner planner, boolean usesMesh) {
        this.planner = planner;
        this.usesMesh = usesMesh;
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
        for (MemberState member : table.all()) {
            if (member == table.root() || !member.isPresent()) {
                continue;
            }
            if (member.parent == null) {
                unplaced |= !place(member, Double.MAX_VALUE);
            } else if (!member.attached
                    && !member.parent.id.equals(member.reportedParent)
                    && member.shuns(member.parent, env.now())) {
                place(member, SHUNNED);
            } else if (member.attached && member.parent.isPresent() && shouldBeLeaf(member.parent)) {
                place(member, member.parent.interest == Interest.QUITS ? SHUNNED : LEAF_ONLY);
            }
        }
        return unplaced;
    }

    /** A member may go once it has no children, by the table or by their own account. */
    void releaseLeavers() {
        for (MemberState member : table.all()) {
            if (member != table.root()
                    && member.isPresent()
                    && member.interest.isLeaving()
                    && member.children.isEmpty()
                    && !planner.pins(member)
                    && table.all().stream()
                            .noneMatch(other -> other.isPresent() && member.id.equals(other.reportedParent))) {
                table.setPresence(member, Presence.LEFT);
            }
        }
    }

    private boolean shouldBeLeaf(MemberState member) {
        return member != table.root() && member.isLeafOnly(env.now()) && !planner.pins(member);
    }

    private boolean place(MemberState member, double mostCost) {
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
        double least = env.now() - member.unplacedSince < FANOUT_TIMEOUT ? Math.min(mostCost, FULL) : mostCost;
        for (Map.Entry<MemberState, Double> each : depths.entrySet()) {
            MemberState candidate = each.getKey();
            if (candidate != member.parent && mayServe(candidate, member)) {
                double cost = cost(member, candidate) + DEPTH_WEIGHT * each.getValue();
                if (cost < least && !candidate.isBelow(member) && table.isRooted(candidate)) {
                    best = candidate;
                    least = cost;
                }
            }
        }
        if (best == null) {
            boolean mustMove = member.parent == null || member.parent.interest == Interest.QUITS;
            needsRelay |= mustMove
                    && table.all().stream()
                            .noneMatch(other -> other.isPresent() && mayServe(other, member) && !other.isBelow(member));
            return false;
        }
        table.assign(member, best);
        return true;
    }

    private boolean mayServe(MemberState candidate, MemberState member) {
        return !candidate.barred
                && (candidate == table.root() || candidate.interest != Interest.QUITS)
                && (usesMesh || candidate.canLink(member, env.now()));
    }

    private double cost(MemberState member, MemberState candidate) {

        // A member that comes from another owner, or back from a false alarm, keeps the parent that it has.
        boolean current = candidate.id.equals(member.reportedParent);
        return planner.cost(member, candidate)
                + (current ? 0 : NEW_PARENT)
                + (shouldBeLeaf(candidate) ? LEAF_ONLY : 0)
                + (!current && member.shuns(candidate, env.now()) ? SHUNNED : 0)
                + (candidate.hasSpareFanout() || usesMesh ? 0 : FULL);
    }
}
