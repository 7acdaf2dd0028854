package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.treecast.config.TreeKind;
import org.treecast.mst.Delays;
import org.treecast.mst.TreeBuilder;
import org.treecast.mst.TreeProblem;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Rtt;

/**
 * OMP's periodic tree computation. The strategy says which tree is worth moving to; the members are then moved in an
 * order that never cuts the tree or closes a loop.
 */
final class Rebuild {
    private static final long LEAST_SPACING = seconds(2);

    /** A large tree takes longer to compute, and changes more often. */
    private static final long SPACING_PER_MEMBER = millis(10);

    private static final long PLAN_LIFETIME = seconds(20);

    /** A measurement must change by this share, and by this many microseconds, to be news. */
    private static final double NEWS_SHARE = 0.05;

    private static final int NEWS_MICROS = 300;

    private final Environment env;
    private final Table table;
    private final Supplier<TreeKind> strategy;
    private final Runnable onPlanned;
    private final Map<Row, Row> plan = new LinkedHashMap<>();
    private final Alarm alarm;
    private Row source;
    private long plannedAt;

    Rebuild(Environment env, Table table, Supplier<TreeKind> strategy, Runnable onPlanned) {
        this.env = env;
        this.table = table;
        this.strategy = strategy;
        this.onPlanned = onPlanned;
        this.alarm = new Alarm(env.scheduler(), this::compute);
        this.source = table.root;
    }

    /** Takes a member's measurements, and returns whether they were news. Small changes are not even stored. */
    boolean onMeasured(Row row, List<Rtt> rtts) {
        boolean news = false;
        for (Rtt rtt : rtts) {
            int old = row.rttMicros.getOrDefault(rtt.to(), 0);
            if (table.get(rtt.to()) != null
                    && (old == 0 || Math.abs(rtt.micros() - old) > Math.max(NEWS_MICROS, NEWS_SHARE * old))) {
                row.rttMicros.remove(rtt.to());
                row.rttMicros.put(rtt.to(), rtt.micros());
                news = true;
            }
        }
        while (row.rttMicros.size() > 4 * Monitor.MAX_MONITORED) {
            row.rttMicros.remove(row.rttMicros.keySet().iterator().next());
        }
        // Delays are counted from whoever sends most, and it takes a clear lead to become that.
        if (row.capacity.sentBytesPerSecond() > 2 * source.capacity.sentBytesPerSecond() || !source.isPresent()) {
            source = row;
            news = true;
        }
        return news;
    }

    void schedule() {
        if (table.size() > 2) {
            alarm.within(LEAST_SPACING + table.size() * SPACING_PER_MEMBER);
        }
    }

    private void compute() {
        if (!plan.isEmpty()) {
            schedule();
            return;
        }
        long now = env.now();
        List<Row> rows = table.rooted();
        Map<NodeId, Integer> index = new HashMap<>();
        rows.forEach(row -> index.put(row.id, index.size()));
        Delays delays = new Delays(rows.size());
        int[] fanout = new int[rows.size()];
        int[] current = new int[rows.size()];
        for (int i = 0; i < rows.size(); i++) {
            Row row = rows.get(i);
            boolean leafOnly = i > 0 && (row.interest.isLeaving() || row.isLagging(now));
            int pending = (int) row.children.stream()
                    .filter(child -> child.isPresent() && !child.attached)
                    .count();
            fanout[i] = leafOnly ? 0 : Math.max(0, row.capacity.fanout() - pending);
            current[i] = row.parent == null ? -1 : requireNonNull(index.get(row.parent.id));
            for (NodeId peer : row.rttMicros.keySet()) {
                Integer j = index.get(peer);
                if (j != null
                        && j != i
                        && (!row.shuns(rows.get(j), now) || row.parent == rows.get(j) || rows.get(j).parent == row)) {
                    delays.set(i, j, row.rttMicrosTo(rows.get(j)) / 1e3);
                }
            }
            if (row.shunned.values().removeIf(until -> until - now <= 0) || !row.shunned.isEmpty()) {
                schedule();
            }
        }
        builder()
                .improve(new TreeProblem(delays, 0, index.getOrDefault(source.id, 0), fanout), current)
                .ifPresent(parents -> adopt(rows, parents));
    }

    private TreeBuilder builder() {
        return switch (strategy.get()) {
            case BALANCED -> TreeBuilder.BALANCED;
            case MST -> TreeBuilder.MST;
        };
    }

    private void adopt(List<Row> rows, int[] parents) {
        for (int i = 1; i < parents.length; i++) {
            if (parents[i] >= 0 && rows.get(parents[i]) != rows.get(i).parent) {
                plan.put(rows.get(i), rows.get(parents[i]));
            }
        }
        plannedAt = env.now();
        env.count("rebuilds");
        onPlanned.run();
    }

    /** Makes the moves that are safe now, and returns whether any remain. */
    boolean advance() {
        boolean stale = env.now() - plannedAt > PLAN_LIFETIME;
        plan.entrySet()
                .removeIf(move -> stale
                        || !move.getKey().isPresent()
                        || !move.getValue().isPresent()
                        || move.getValue().interest.isLeaving());
        if (!plan.isEmpty() && !move(true) && table.all().stream().allMatch(row -> row.attached || !row.isPresent())) {
            // Full parents are to swap children, so one must briefly have one too many.
            if (!move(false)) {
                plan.clear();
            }
        }
        return !plan.isEmpty();
    }

    private boolean move(boolean withinFanout) {
        boolean moved = false;
        for (Iterator<Map.Entry<Row, Row>> moves = plan.entrySet().iterator();
                moves.hasNext() && (withinFanout || !moved); ) {
            Map.Entry<Row, Row> move = moves.next();
            Row row = move.getKey();
            Row parent = move.getValue();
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
