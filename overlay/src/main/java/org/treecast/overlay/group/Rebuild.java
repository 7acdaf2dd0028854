package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;

/** Carries out a strategy's plans. Members are moved in an order that never cuts the tree or closes a loop. */
final class Rebuild {
    private static final long PLAN_LIFETIME = seconds(20);

    /** Grudges and lags run out with no event, so a tree that has any is looked at again. */
    private static final long SECOND_LOOK = seconds(10);

    private final Environment env;
    private final MemberTable table;
    private final Strategy strategy;
    private final Runnable onPlanned;
    private final Alarm alarm;
    private Map<MemberState, MemberState> plan = new LinkedHashMap<>();
    private long plannedAt;

    Rebuild(Environment env, MemberTable table, Strategy strategy, Runnable onPlanned) {
        this.env = env;
        this.table = table;
        this.strategy = strategy;
        this.onPlanned = onPlanned;
        this.alarm = new Alarm(env.scheduler(), this::compute);
    }

    void schedule() {
        if (table.size() > 2) {
            alarm.within(strategy.calmNanos());
        }
    }

    private void compute() {
        if (!plan.isEmpty()) {
            schedule();
            return;
        }
        long now = env.now();
        for (MemberState row : table.all()) {
            if (row.shunned.values().removeIf(until -> until - now <= 0)
                    || !row.shunned.isEmpty()
                    || row.isLagging(now)) {
                alarm.within(SECOND_LOOK);
            }
        }
        plan = strategy.plan();
        plannedAt = now;
        if (!plan.isEmpty()) {
            env.count("rebuilds");
            onPlanned.run();
        }
    }

    /** Makes the moves that are safe now, and returns whether any remain. */
    boolean advance() {
        boolean stale = env.now() - plannedAt > PLAN_LIFETIME;
        plan.entrySet().removeIf(move -> stale || !move.getKey().isPresent() || !mayServe(move.getValue()));
        if (!plan.isEmpty()
                && !move(!strategy.usesMesh())
                && table.all().stream().allMatch(row -> row.attached || !row.isPresent())) {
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
                && (parent == table.root || !parent.interest.isLeaving() || strategy.pins(parent));
    }

    private boolean move(boolean withinFanout) {
        boolean moved = false;
        for (Iterator<Map.Entry<MemberState, MemberState>> moves =
                        plan.entrySet().iterator();
                moves.hasNext() && (withinFanout || !moved); ) {
            Map.Entry<MemberState, MemberState> move = moves.next();
            MemberState row = move.getKey();
            MemberState parent = move.getValue();
            if (row.attached
                    && table.isRooted(parent)
                    && !parent.isBelow(row)
                    && (parent.hasSpareFanout() || !withinFanout)) {
                table.assign(row, parent);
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
