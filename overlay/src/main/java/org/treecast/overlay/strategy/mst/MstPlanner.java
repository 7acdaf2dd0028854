package org.treecast.overlay.strategy.mst;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.treecast.config.Delivery;
import org.treecast.mst.Delays;
import org.treecast.mst.TreeBuilder;
import org.treecast.mst.TreeProblem;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.Strategy;
import org.treecast.overlay.group.owner.MemberState;
import org.treecast.overlay.group.owner.MemberTable;
import org.treecast.overlay.group.owner.TreePlanner;
import org.treecast.overlay.group.owner.UplinkFit;

/** Computes the tree from the delays that members measure and, for {@code balanced}, from their uplinks. */
public final class MstPlanner implements TreePlanner {

    private static final long LEAST_PLAN_DELAY = seconds(2);

    /** A large tree takes longer to compute, and changes more often. */
    private static final long PLAN_DELAY_PER_MEMBER = millis(10);

    private final Environment env;
    private final MemberTable table;
    private final TreeBuilder builder;
    private final UplinkBounds bounds;
    private MemberState source;

    MstPlanner(Environment env, MemberTable table, TreeBuilder builder, UplinkBounds bounds) {
        this.bounds = bounds;
        this.env = env;
        this.table = table;
        this.builder = builder;
        this.source = table.root();
    }

    public static Strategy.Planned strategy(Environment env, TreeBuilder builder) {
        return (claim, table, onNews) -> new MstPlanner(
                env,
                table,
                builder,
                new UplinkBounds(env, () -> claim.get().descriptor().delivery() == Delivery.LIVE));
    }

    @Override
    public double cost(MemberState member, MemberState candidate) {
        return member.distanceMs(candidate) + (bounds.hasRoom(candidate) ? 0 : MOST_COST / 2);
    }

    @Override
    public boolean fitsUplinks() {
        return builder == TreeBuilder.BALANCED;
    }

    @Override
    public Optional<UplinkFit> fit() {
        return bounds.fit();
    }

    @Override
    public long planDelayNanos() {
        return LEAST_PLAN_DELAY + table.size() * PLAN_DELAY_PER_MEMBER;
    }

    @Override
    public boolean usesDelays() {
        return true;
    }

    /** Delays are counted from whoever sends most, and it takes a clear lead to become that. */
    @Override
    public boolean onReport(MemberState member) {
        boolean leads =
                member.capacity().sentBytesPerSecond() > 2 * source.capacity().sentBytesPerSecond()
                        || !source.isPresent();
        source = leads ? member : source;
        return leads;
    }

    @Override
    public Map<MemberState, MemberState> plan() {
        long now = env.now();
        List<MemberState> members = table.rooted();
        Map<MemberState, Integer> index = new HashMap<>();
        members.forEach(member -> index.put(member, index.size()));
        Delays delays = new Delays(members.size());
        int[] fanout = new int[members.size()];
        int[] current = new int[members.size()];
        for (int i = 0; i < members.size(); i++) {
            MemberState member = members.get(i);

            fanout[i] = i > 0 && member.isLeafOnly(now)
                    ? 0
                    : Math.max(0, member.capacity().mostChildren() - member.pendingChildren());
            current[i] = member.parent() == null ? -1 : requireNonNull(index.get(member.parent()));
            for (MemberState other : member.measured().keySet()) {
                Integer j = index.get(other);
                if (j != null && member.mayUseEdgeTo(other, now)) {
                    delays.set(i, j, member.rttMicrosTo(other) / 1e3);
                }
            }
        }
        TreeProblem problem = new TreeProblem(delays, 0, index.getOrDefault(source, 0), fanout);
        Optional<int[]> fitted = fitsUplinks() ? bounds.plan(members, problem, current) : Optional.empty();
        int[] parents = fitted.or(() -> rests(members) ? Optional.empty() : builder.improve(problem, current))
                .orElse(current);
        Map<MemberState, MemberState> moves = new LinkedHashMap<>();
        // A move can be made only while the new parent is not itself moving, so the deepest go first.
        IntStream.range(1, parents.length)
                .filter(i -> parents[i] >= 0 && parents[i] != current[i])
                .boxed()
                .sorted(Comparator.comparingInt(i -> -depth(parents, i)))
                .forEach(i -> moves.put(members.get(i), members.get(parents[i])));
        return moves;
    }

    /** A sender that takes all that it can get fills queues, so delays measured beside it are no reason to move. */
    private boolean rests(List<MemberState> members) {
        long now = env.now();
        return members.stream()
                        .anyMatch(member ->
                                member.uplink().isHeldBack() || member.uplink().isFull())
                && members.stream().allMatch(member -> {
                    MemberState parent = member.parent();
                    return parent == null
                            || (member.mayUseEdgeTo(parent, now) && !parent.isLeafOnly(now) && !parent.exceedsFanout());
                });
    }

    private static int depth(int[] parents, int member) {
        int depth = 0;
        for (int above = parents[member]; above >= 0; above = parents[above]) {
            depth++;
        }
        return depth;
    }
}
