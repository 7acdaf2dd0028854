package org.treecast.overlay.strategy.mst;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.treecast.mst.TreeProblem;
import org.treecast.mst.UplinkPlan;
import org.treecast.mst.UplinkPlanner;
import org.treecast.mst.UplinkProblem;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.owner.MemberState;
import org.treecast.overlay.group.owner.MemberUplink;
import org.treecast.overlay.group.owner.UplinkFit;

/** Turns what the members report of their uplinks into a problem for {@link UplinkPlanner}, and keeps its result. */
final class UplinkBounds {
    /** Stands for the rate of a sender that takes all that it can get. */
    private static final double UNLIMITED = 1e12;
    /** So many known uplinks say more of the others than the sender's does. */
    private static final int LEAST_SAMPLE = 8;

    private static final int DOUBLINGS = 4;
    private static final double CATCH_UP_SHARE = 0.85;

    /** An uplink that has carried something without filling is taken to have been this full at most. */
    private static final double PROVEN_SHARE = 0.85;

    // Just after a move, transports are still finding their rates, and measurements are rough. So a tree must then be
    // faster by much more to be worth another.
    private static final long SETTLING_TIME = seconds(8);
    private static final double GAIN_WHILE_SETTLING = 1.8;
    private static final double GAIN_BEFORE_REST = 1.3;

    private final Environment env;
    private final BooleanSupplier isLive;
    private Optional<UplinkFit> fit = Optional.empty();
    private Map<MemberState, Integer> maxDegrees = Map.of();
    private long movedAt;

    UplinkBounds(Environment env, BooleanSupplier isLive) {
        this.env = env;
        this.isLive = isLive;
        this.movedAt = env.now() - UplinkFit.REST;
    }

    Optional<UplinkFit> fit() {
        return fit;
    }

    /** Whether a new child of it would get all of the streams, and take nothing from its other neighbours. */
    boolean hasRoom(MemberState member) {
        return member.degree() < maxDegrees.getOrDefault(member, Integer.MAX_VALUE);
    }

    /** The parents to move to; empty where uplinks are ample, and delays alone decide. */
    Optional<int[]> plan(List<MemberState> members, TreeProblem tree, int[] current) {
        // A sender that is held back with no uplink full waits for a slow receiver, and no tree would help it.
        boolean full = fit.isPresent()
                || members.stream().anyMatch(member -> member.uplink().isFull());
        double[] sent = members.stream()
                .map(MemberState::uplink)
                .mapToDouble(uplink -> full && uplink.isHeldBack() ? UNLIMITED : uplink.offered())
                .toArray();
        fit = Optional.empty();
        maxDegrees = Map.of();
        if (members.size() < 2
                || members.stream().noneMatch(member -> member.uplink().isKnown())) {
            return Optional.empty();
        }
        if (problem(members, tree, sent, Double.POSITIVE_INFINITY).isAmple()) {
            return Optional.empty();
        }
        UplinkProblem problem = isLive.getAsBoolean()
                ? roomiest(members, tree, sent)
                : problem(members, tree, sent, presumption(members));
        UplinkPlan plan = solve(problem, current);
        movedAt = Arrays.equals(plan.parents(), current) ? movedAt : env.now();
        remember(members, problem, plan);
        return Optional.of(plan.parents());
    }

    /**
     * A live stream is behind by the time that its uplinks are measured, and everybody catches up through the sender's.
     * So that keeps a reserve if the others can do without it. Hope for those who are not measured comes before using
     * the last of anybody's uplink.
     */
    private UplinkProblem roomiest(List<MemberState> members, TreeProblem tree, double[] sent) {
        double presumed = presumption(members);
        for (int i = 0; i <= DOUBLINGS; i++) {
            UplinkProblem problem =
                    problem(members, tree, sent, i < DOUBLINGS ? presumed * (1 << i) : Double.POSITIVE_INFINITY);
            for (int j = 0; j < sent.length; j++) {
                boolean measured = members.get(j)
                        .uplink()
                        .use()
                        .filter(use -> !use.declared())
                        .isPresent();
                if (measured && sent[j] > 0 && problem.uplinks()[j] >= 2 * sent[j]) {
                    problem.uplinks()[j] *= CATCH_UP_SHARE;
                }
            }
            if (problem.hasRoomForAll()) {
                return problem;
            }
        }
        return problem(members, tree, sent, Double.POSITIVE_INFINITY);
    }

    /**
     * The uplink to presume for members that are not measured yet. They are taken to be like the median of those that
     * are or, while those are few, like the sender. Taken to be ample, they would be found out one by one, each in a
     * rebuild of its own. For a sender that is held back they are like the strongest: one that is rated too high fills
     * up and is measured, but one that is rated too low never shows it.
     */
    private static double presumption(List<MemberState> members) {
        double[] known = members.stream()
                .map(MemberState::uplink)
                .filter(MemberUplink::isKnown)
                .mapToDouble(uplink -> (double) uplink.use().orElseThrow().capacity())
                .sorted()
                .toArray();
        if (known.length >= LEAST_SAMPLE) {
            return known[known.length / 2];
        }
        MemberUplink sender = members.stream()
                .map(MemberState::uplink)
                .max(Comparator.comparing(MemberUplink::isSending).thenComparingLong(MemberUplink::offered))
                .orElseThrow();
        double like = sender.isHeldBack()
                ? known[known.length - 1]
                : sender.isKnown() ? (double) sender.use().orElseThrow().capacity() : Double.POSITIVE_INFINITY;
        return Math.max(like, (double) sender.spare());
    }

    /** Each move costs a replay on a scarce uplink, so a tree that has just moved is changed only to relieve one. */
    private UplinkPlan solve(UplinkProblem problem, int[] current) {
        long rested = env.now() - movedAt;
        return rested >= UplinkFit.REST
                ? UplinkPlanner.plan(problem, current)
                : UplinkPlanner.relieve(
                        problem, current, rested < SETTLING_TIME ? GAIN_WHILE_SETTLING : GAIN_BEFORE_REST);
    }

    private UplinkProblem problem(List<MemberState> members, TreeProblem tree, double[] sent, double presumed) {
        double[] uplinks = members.stream()
                .map(MemberState::uplink)
                .mapToDouble(
                        uplink -> uplink.isKnown() ? uplink.spare() : Math.max(uplink.spare() / PROVEN_SHARE, presumed))
                .toArray();
        long now = env.now();
        return new UplinkProblem(
                tree,
                uplinks,
                sent,
                !isLive.getAsBoolean(),
                env.settings().windowBytes(),
                (a, b) -> estimateMs(members.get(a), members.get(b), now));
    }

    private static double estimateMs(MemberState one, MemberState other, long now) {
        if (!one.mayUseEdgeTo(other, now) || !one.canLink(other, now)) {
            return Double.POSITIVE_INFINITY;
        }
        int micros = one.rttMicrosTo(other);
        return micros > 0 ? micros / 1e3 : one.coordinate().distanceTo(other.coordinate());
    }

    private void remember(List<MemberState> members, UplinkProblem problem, UplinkPlan plan) {
        Set<MemberState> starved =
                plan.starved().stream().mapToObj(members::get).collect(Collectors.toSet());
        fit = Optional.of(new UplinkFit(
                (long) plan.bytesPerSecond(),
                plan.bottleneck() < 0 ? Optional.empty() : Optional.of(members.get(plan.bottleneck())),
                starved));
        double share = plan.bytesPerSecond() / Arrays.stream(problem.sent()).sum();
        maxDegrees = new HashMap<>();
        for (int i = 0; i < members.size(); i++) {
            int most = UplinkPlanner.maxDegree(problem.uplinks()[i], share * problem.sent()[i], plan.bytesPerSecond());
            maxDegrees.put(members.get(i), plan.starved().get(i) ? 0 : most);
        }
    }
}
