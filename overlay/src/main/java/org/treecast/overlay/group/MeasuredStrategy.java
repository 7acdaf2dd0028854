package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.mst.Delays;
import org.treecast.mst.TreeBuilder;
import org.treecast.mst.TreeProblem;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Report;

/** OMP's own: the tree is computed from the delays that members measure. */
final class MeasuredStrategy implements Strategy {
    private static final double UNMEASURED = 1e4;
    private static final long LEAST_CALM = seconds(2);

    /** A large tree takes longer to compute, and changes more often. */
    private static final long CALM_PER_MEMBER = millis(10);

    private final Environment env;
    private final MemberTable table;
    private final TreeBuilder builder;
    private final MonitorLists monitorLists;
    private MemberState source;

    MeasuredStrategy(Environment env, MemberTable table, TreeBuilder builder) {
        this.env = env;
        this.table = table;
        this.builder = builder;
        this.monitorLists = new MonitorLists(env, table);
        this.source = table.root;
    }

    static double distanceMs(MemberState row, MemberState other) {
        int micros = row.rttMicrosTo(other);
        return micros == 0 ? UNMEASURED : Math.min(micros / 1e3, UNMEASURED);
    }

    @Override
    public double cost(MemberState row, MemberState candidate) {
        return distanceMs(row, candidate);
    }

    @Override
    public long calmNanos() {
        return LEAST_CALM + table.size() * CALM_PER_MEMBER;
    }

    @Override
    public List<Contact> monitors(MemberState row) {
        return monitorLists.of(row);
    }

    /** Delays are counted from whoever sends most, and it takes a clear lead to become that. */
    @Override
    public boolean onReport(MemberState row, Report report) {
        boolean leads =
                row.capacity.sentBytesPerSecond() > 2 * source.capacity.sentBytesPerSecond() || !source.isPresent();
        source = leads ? row : source;
        return leads;
    }

    @Override
    public Map<MemberState, MemberState> plan() {
        long now = env.now();
        List<MemberState> rows = table.rooted();
        Map<MemberState, Integer> index = new HashMap<>();
        rows.forEach(row -> index.put(row, index.size()));
        Delays delays = new Delays(rows.size());
        int[] fanout = new int[rows.size()];
        int[] current = new int[rows.size()];
        for (int i = 0; i < rows.size(); i++) {
            MemberState row = rows.get(i);
            int pending = (int) row.children.stream()
                    .filter(child -> child.isPresent() && !child.attached)
                    .count();
            fanout[i] = i > 0 && row.isLeafOnly(now) ? 0 : Math.max(0, row.capacity.fanout() - pending);
            current[i] = row.parent == null ? -1 : requireNonNull(index.get(row.parent));
            for (MemberState other : row.rttMicros.keySet()) {
                Integer j = index.get(other);
                if (j != null && (!row.shuns(other, now) || row.parent == other || other.parent == row)) {
                    delays.set(i, j, row.rttMicrosTo(other) / 1e3);
                }
            }
        }
        Map<MemberState, MemberState> moves = new LinkedHashMap<>();
        builder.improve(new TreeProblem(delays, 0, index.getOrDefault(source, 0), fanout), current)
                .ifPresent(parents -> {
                    for (int i = 1; i < parents.length; i++) {
                        if (parents[i] >= 0 && parents[i] != current[i]) {
                            moves.put(rows.get(i), rows.get(parents[i]));
                        }
                    }
                });
        return moves;
    }
}
