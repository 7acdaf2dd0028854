package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.GroupEvent;

/** Carries out the planner's plans. Members are moved in an order that never cuts the tree or closes a loop. */
final class Rebuild {
    private static final long PLAN_LIFETIME = seconds(20);

    /** Penalties for failed edges and for lagging expire with no event, so a tree that has any is planned again. */
    private static final long SECOND_LOOK = seconds(10);

    // A large group has more news to gather, and takes longer to plan.
    private static final long URGENT_DELAY_PER_MEMBER = millis(3);
    private static final long URGENT_SPACING_PER_MEMBER = millis(10);

    private static final long URGENT_RETRY = millis(50);

    /** A plan leaves out those who have not confirmed their last move, so it waits this long for them. */
    private static final long CONFIRM_TIMEOUT = seconds(3);

    private final Environment env;
    private final MemberTable table;
    private final TreePlanner planner;
    private final boolean usesMesh;
    private final BooleanSupplier mustWait;
    private final Consumer<Boolean> onPlanned;
    private final Alarm alarm;
    private Map<MemberState, MemberState> plan = new LinkedHashMap<>();
    private long plannedAt;
    private long computedAt;
    private boolean urgent;
    private String reason = "";

    /**
     * @param mustWait whether news is about to come that a plan should have
     * @param onPlanned is told after each plan whether it has any moves
     */
    Rebuild(
            Environment env,
            MemberTable table,
            TreePlanner planner,
            boolean usesMesh,
            BooleanSupplier mustWait,
            Consumer<Boolean> onPlanned) {
        this.env = env;
        this.table = table;
        this.planner = planner;
        this.usesMesh = usesMesh;
        this.mustWait = mustWait;
        this.onPlanned = onPlanned;
        this.alarm = new Alarm(env.scheduler(), this::compute);
        this.plannedAt = env.now() - CONFIRM_TIMEOUT;
        this.computedAt = plannedAt;
    }

    /** @param why the latest reason is the one that the event gives */
    void schedule(String why) {
        reason = urgent ? reason : why;
        if (table.size() > 2) {
            alarm.within(planner.planDelayNanos());
        }
    }

    /** As {@link #schedule}, for a tree that may be overloaded. */
    void hurry(String why) {
        reason = why;
        urgent = true;
        long sinceLast = env.now() - computedAt;
        alarm.within(
                Math.max(URGENT_DELAY_PER_MEMBER * table.size(), URGENT_SPACING_PER_MEMBER * table.size() - sinceLast));
    }

    private void compute() {
        boolean moving = !plan.isEmpty() || (env.now() - plannedAt < CONFIRM_TIMEOUT && !allAttached());
        if (mustWait.getAsBoolean() || (moving && (urgent || planner.fit().isPresent()))) {
            alarm.within(URGENT_RETRY);
            return;
        } else if (!plan.isEmpty()) {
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
        if (planner.fit().isPresent()) {
            alarm.within(UplinkFit.REVIEW_INTERVAL);
        }
        computedAt = now;
        urgent = false;
        if (!plan.isEmpty()) {
            plannedAt = now;
            env.count("rebuilds");
            env.report(new GroupEvent.TreeRebuilt(table.group(), plan.size(), reason));
        }
        onPlanned.accept(!plan.isEmpty());
        reason = planner.fit().isPresent()
                ? "a better tree fits the uplinks"
                : "a penalty on a member or an edge expired";
    }

    /** Makes the moves that are safe now, and returns whether any remain. */
    boolean advance() {
        boolean stale = env.now() - plannedAt > PLAN_LIFETIME;
        plan.entrySet().removeIf(move -> stale || !move.getKey().isPresent() || !mayServe(move.getValue()));
        if (!plan.isEmpty() && !move(!usesMesh) && allAttached()) {
            // Full parents are to swap children, so one must briefly have one too many.
            if (!move(false)) {
                plan.clear();
            }
        }
        return !plan.isEmpty();
    }

    private boolean allAttached() {
        return table.all().stream().allMatch(member -> member.attached || !member.isPresent());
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
