package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.GroupEvent;

/** Carries out the planner's plans. Members are moved in an order that never cuts the tree or closes a loop. */
final class Rebuild {
    private static final long PLAN_LIFETIME = seconds(20);

    /** Penalties for failed edges and for lagging expire with no event, so a tree that has any is planned again. */
    private static final long SECOND_LOOK = seconds(10);

    private final Environment env;
    private final MemberTable table;
    private final TreePlanner planner;
    private final boolean usesMesh;
    private final Runnable onPlanned;
    private final Alarm alarm;
    private Map<MemberState, MemberState> plan = new LinkedHashMap<>();
    private long plannedAt;
    private String reason = "";

    Rebuild(Environment env, MemberTable table, TreePlanner planner, boolean usesMesh, Runnable onPlanned) {
        this.env = env;
        this.table = table;
        this.planner = planner;
        this.usesMesh = usesMesh;
        this.onPlanned = onPlanned;
        this.alarm = new Alarm(env.scheduler(), this::compute);
    }

    /** @param why the latest reason is the one that the event gives */
    void schedule(String why) {
        reason = why;
        if (table.size() > 2) {
            alarm.within(planner.planDelayNanos());
        }
    }

    private void compute() {
        if (!plan.isEmpty()) {
            schedule(reason);
            return;
        }
        long now = env.now();
        for (MemberState member : table.all()) {
            if (member.shunned.values().removeIf(until -> until - now <= 0)
                    || !member.shunned.isEmpty()
                    || member.isLagging(now)) {
                alarm.within(SECOND_LOOK);
            }
        }
        plan = planner.plan();
        plannedAt = now;
        if (!plan.isEmpty()) {
            env.count("rebuilds");
            env.report(new GroupEvent.TreeRebuilt(table.group(), plan.size(), reason));
            onPlanned.run();
        }
        reason = "a penalty on a member or an edge expired";
    }

    /** Makes the moves that are safe now, and returns whether any remain. */
    boolean advance() {
        boolean stale = env.now() - plannedAt > PLAN_LIFETIME;
        plan.entrySet().removeIf(move -> stale || !move.getKey().isPresent() || !mayServe(move.getValue()));
        if (!plan.isEmpty()
                && !move(!usesMesh)
                && table.all().stream().allMatch(member -> member.attached || !member.isPresent())) {
            // Full parents are to swap children, so one must briefly have one too many.
            if (!move(false)) {
                plan.clear();
            }
        }
        return !plan.isEmpty();
    }

    private boolean mayServe(MemberState parent) {
        return parent.isPresent()
                && !parent.barred
                && (parent == table.root() || !parent.interest.isLeaving() || planner.pins(parent));
    }

    private boolean move(boolean withinFanout) {
        boolean moved = false;
        for (Iterator<Map.Entry<MemberState, MemberState>> moves =
                        plan.entrySet().iterator();
                moves.hasNext() && (withinFanout || !moved); ) {
            Map.Entry<MemberState, MemberState> move = moves.next();
            MemberState member = move.getKey();
            MemberState parent = move.getValue();
            if (member.attached
                    && table.isRooted(parent)
                    && !parent.isBelow(member)
                    && (parent.hasSpareFanout() || !withinFanout)) {
                table.assign(member, parent);
                moves.remove();
                moved = true;
            }
        }
        return moved;
    }

    void close() {
        alarm.cancel();
    }
}
