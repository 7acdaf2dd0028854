package org.treecast.mst;

import static org.treecast.mst.Parents.NONE;

import java.util.Arrays;
import java.util.BitSet;
import java.util.function.DoubleFunction;
import java.util.function.DoublePredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Chooses the tree for {@link TreeBuilder#BALANCED} where uplinks are scarce: capacity first, delay second. */
public final class UplinkPlanner {
    /** The shares of the uplinks with which a tree for the full rate is sought, in turn. */
    private static final double[] HEADROOMS = {UplinkProblem.HEADROOM, 0.9, 0.92, 0.94, 0.96, UplinkProblem.FULL};

    /** Above this share a member is relieved, if a tree with the full headroom exists. */
    private static final double TIGHT = 0.93;

    /** The share of the uplinks within which a tree must stay, if it is taken for its delay alone. */
    private static final double ROOMY = 0.8;

    /** The share of a tree's score, or of its depth, that another must get down to, to be much better. */
    private static final double MUCH_LESS = 0.75;

    /** Rates within this factor are equal, as far as measurements can tell. */
    private static final double SAME_RATE = 1.04;

    /** A tree must be faster by this factor to be worth the moves. */
    private static final double FASTER = 1.1;

    // The gain that is asked for is that of a plan which moves this share of the members or more. One with fewer moves
    // disturbs less, and needs less in proportion, down to this part of it. Of hundreds of full uplinks some are
    // always rated too low, so a smaller gain is mostly noise.
    private static final double MANY_MOVES = 0.125;
    private static final double LEAST_PART = 0.5;

    /** The round trip of a forbidden edge that nothing can replace, unless it is measured. */
    private static final double IRREPLACEABLE_MS = 100;

    /** Charges for what a window must cover. */
    private static final Objective SHALLOW = new Objective(1, TreeLoad.HOP_MS);

    private final UplinkProblem problem;
    private final TreeLoad current;
    private final BoundedTrees trees;
    private final Objective balanced;
    private final int size;

    private UplinkPlanner(UplinkProblem problem, int[] parents) {
        this.problem = problem;
        current = new TreeLoad(problem, parents);
        trees = new BoundedTrees(problem, current);
        balanced = TreeBuilder.BALANCED.objective(problem.tree());
        size = problem.size();
    }

    /**
     * The tree to move to, and what it carries. A forbidden edge or an excess over a fan-out stays where nothing can
     * replace it.
     *
     * @param current a tree of all the members, hung from the root
     */
    public static UplinkPlan plan(UplinkProblem problem, int[] current) {
        return plan(problem, current, true, FASTER);
    }

    /**
     * As {@link #plan}, for a tree that has not rested: it is changed only for an overload or a rate that is higher by
     * that factor, or by less if few members move.
     */
    public static UplinkPlan relieve(UplinkProblem problem, int[] current, double leastGain) {
        return plan(problem, current, false, leastGain);
    }

    private static UplinkPlan plan(UplinkProblem problem, int[] current, boolean forDelayToo, double leastGain) {
        TreeProblem tree = problem.tree();
        if (current.length != tree.size()
                || current[tree.root()] != NONE
                || Parents.topDown(current, tree.root()).length != tree.size()) {
            throw new IllegalArgumentException(
                    "the current tree must hang all " + tree.size() + " members from the root");
        }
        int source = problem.members()
                .reduce(tree.source(), (a, b) -> problem.sent()[a] == 0 && problem.sent()[b] > 0 ? b : a);
        var fromSender = new TreeProblem(tree.delays(), tree.root(), source, tree.fanout());
        UplinkProblem strict = with(problem, fromSender, problem.estimate());
        int[] legal = new UplinkPlanner(strict, Parents.hungFrom(current, source)).legal().parents;
        return new UplinkPlanner(tolerating(strict, legal), legal).plan(tree.root(), forDelayToo, leastGain);
    }

    /**
     * How many edges a member may have in a new tree: at least 1, and {@link Integer#MAX_VALUE} if its uplink is ample.
     *
     * @param own what the member's own senders offer
     * @param total what all the group's senders offer
     */
    public static int maxDegree(double uplink, double own, double total) {
        return UplinkProblem.maxDegree(UplinkProblem.HEADROOM * uplink, own, total);
    }

    /** The current tree, without the forbidden edges and excesses over fan-outs that can be removed. */
    private TreeLoad legal() {
        int[] fanouts = problem.bounds(Double.POSITIVE_INFINITY);
        Predicate<TreeLoad> isLegal = tree -> tree.isWithin(fanouts) && Double.isFinite(tree.scoreMs);
        if (isLegal.test(current)) {
            return current;
        }
        TreeLoad repaired = trees.repair(current, fanouts);
        TreeLoad rough = isLegal.test(repaired) ? null : trees.spanning(fanouts);
        return rough == null ? repaired : trees.polish(rough, fanouts, balanced);
    }

    /** The problem in which the faults of this tree are allowed. */
    private static UplinkProblem tolerating(UplinkProblem problem, int[] parents) {
        int[] bounds = Parents.degrees(parents);
        Arrays.setAll(bounds, member -> Math.max(bounds[member], problem.mostEdges(member)));
        return with(problem, problem.within(bounds, problem.tree().delays()), (a, b) -> {
            double rttMs = problem.estimate().rttMs(a, b);
            return !Double.isFinite(rttMs) && (parents[a] == b || parents[b] == a) ? IRREPLACEABLE_MS : rttMs;
        });
    }

    private static UplinkProblem with(UplinkProblem old, TreeProblem tree, UplinkProblem.Estimate estimate) {
        return new UplinkProblem(tree, old.uplinks(), old.sent(), old.elastic(), old.windowBytes(), estimate);
    }

    private UplinkPlan plan(int root, boolean forDelayToo, double leastGain) {
        double total = problem.total();
        TreeLoad tree = null;
        if (leastUtilisation() <= UplinkProblem.FULL) {
            tree = atFullRate(forDelayToo);
            tree = tree == null && !problem.elastic() ? servingMost() : tree;
        }
        if (tree == null || tree.starved.cardinality() == size || (problem.elastic() && tree.rate < total)) {
            tree = fastest(leastGain);
        }
        BitSet starved = problem.elastic() ? new BitSet() : tree.starved;
        boolean slowed = problem.elastic() || starved.cardinality() == size;
        boolean limited = problem.elastic() ? tree.utilisation > 1 : !starved.isEmpty();
        return new UplinkPlan(
                Parents.hungFrom(tree.parents, root),
                slowed ? tree.rate : total,
                starved,
                limited ? tree.busiest : NONE);
    }

    /** The greatest share of its uplink that a sender needs for one copy. No tree needs less. */
    private double leastUtilisation() {
        return problem.members()
                .mapToDouble(member -> problem.utilisation(member, 1, 0))
                .max()
                .orElse(0);
    }

    /** A tree whose uplinks carry the full rate to everyone, or null. */
    private @Nullable TreeLoad atFullRate(boolean forDelayToo) {
        if (current.isWithin(problem.bounds(TIGHT))) {
            return forDelayToo && !isLarge() ? withLessDelay() : current;
        }
        int[] tried = {};
        for (double headroom : HEADROOMS) {
            int[] bounds = problem.bounds(headroom);
            TreeLoad rough = Arrays.equals(bounds, tried) ? null : trees.spanning(bounds);
            if (rough != null) {
                return moveTo(rough, bounds, problem.elastic());
            }
            if (current.starved.isEmpty()) {
                return current;
            }
            tried = bounds;
        }
        return null;
    }

    private TreeLoad withLessDelay() {
        int[] bounds = problem.bounds(ROOMY);
        TreeLoad rough = trees.spanning(bounds);
        if (rough == null) {
            return current;
        }
        TreeLoad fresh = polish(rough, bounds, problem.elastic());
        return fresh.scoreMs < MUCH_LESS * current.scoreMs ? fresh : current;
    }

    /** Serves as many as the uplinks can, and hangs the rest behind those that pass nothing on to them. */
    private TreeLoad servingMost() {
        int[] bounds = problem.bounds(UplinkProblem.FULL);
        TreeLoad served = trees.grow(Parents.none(size), bounds);
        TreeLoad rough = withStarved(served);
        if (!servesBetter(rough)) {
            return current;
        }
        TreeLoad next = withStarved(moveTo(served, bounds, false));
        return servesBetter(next) && next.starved.cardinality() <= rough.starved.cardinality() ? next : rough;
    }

    private boolean servesBetter(TreeLoad tree) {
        int more = current.starved.cardinality() - tree.starved.cardinality();
        return tree.size() == size && (more > 0 || (more == 0 && tree.utilisation < MUCH_LESS * current.utilisation));
    }

    private TreeLoad withStarved(TreeLoad served) {
        int[] order = Parents.topDown(served.parents, problem.tree().source());
        var busy = new BitSet();
        Arrays.stream(order)
                .filter(i -> served.degrees[i] > 1 || problem.sent()[i] > 0)
                .forEach(busy::set);
        DoubleFunction<int[]> boundsAt = share -> {
            int[] bounds = problem.bounds(share);
            busy.stream().forEach(member -> bounds[member] = served.degrees[member]);
            return bounds;
        };
        DoublePredicate hasRoom = share -> {
            int[] bounds = boundsAt.apply(share);
            return BoundedTrees.suffice(bounds) && Arrays.stream(order).anyMatch(i -> bounds[i] > served.degrees[i]);
        };
        // Where fan-outs leave no such place, relays give up their children's stream, the farthest first.
        for (int i = order.length - 1; i > 0 && !hasRoom.test(Double.POSITIVE_INFINITY); i--) {
            busy.set(order[i], problem.sent()[order[i]] > 0);
        }
        TreeLoad tree = trees.grow(served.parents, boundsAt.apply(leastShare(UplinkProblem.FULL, hasRoom)));
        return tree.size() == size ? tree : trees.grow(served.parents, problem.bounds(Double.POSITIVE_INFINITY));
    }

    /** The tree that lets the senders go fastest. Lower rates allow more copies, and so a tree that a window covers. */
    private TreeLoad fastest(double leastGain) {
        double total = problem.total();
        double least = Math.max(1, leastUtilisation());
        double ceiling = total / leastShare(least, share -> BoundedTrees.suffice(problem.bounds(share)));
        if (ceiling < gainFor(1, leastGain) * current.rate) {
            return current;
        }
        TreeLoad best = current;
        double floor = current.rate;
        double rate = ceiling;
        do {
            TreeLoad rough = trees.spanning(problem.bounds(total / rate));
            best = rough != null && rough.rate > best.rate ? rough : best;
            ceiling = rough == null || rough.windowRate < rate ? rate : ceiling;
            floor = Math.max(floor, best.rate);
            rate = Math.sqrt(floor * ceiling);
        } while (ceiling > Math.sqrt(SAME_RATE) * floor);
        TreeLoad touched = isLarge() ? touchedUp(best, leastGain) : current;
        if (best.rate < leastGain * touched.rate) {
            return touched;
        }
        TreeLoad next = rebuiltAs(best);
        return next.rate < leastGain * touched.rate ? touched : next;
    }

    /** A tree with about the rate of that one, and a much shallower one if that costs next to nothing. */
    private TreeLoad rebuiltAs(TreeLoad best) {
        int[] looser = problem.bounds(SAME_RATE * problem.total() / best.rate);
        TreeLoad slower = trees.spanning(looser);
        return slower != null && slower.depthMs < MUCH_LESS * best.depthMs
                ? moveTo(slower, looser, true)
                : moveTo(best, problem.bounds(problem.total() / best.rate), true);
    }

    /** In a large group, a few members with a child too many may hold all the rest back. This relieves just those. */
    private TreeLoad touchedUp(TreeLoad best, double leastGain) {
        double least = Math.max(best.rate / leastGain, gainFor(1, leastGain) * current.rate);
        for (double rate = best.rate; rate >= least; rate /= SAME_RATE * SAME_RATE) {
            TreeLoad repaired = trees.repair(best, problem.bounds(problem.total() / rate));
            long moves = moves(repaired);
            if (repaired.size() == size
                    && moves <= MANY_MOVES * size
                    && repaired.rate >= gainFor(moves, leastGain) * current.rate) {
                return repaired;
            }
        }
        return current;
    }

    /** The factor by which so many moves must raise the rate. */
    private double gainFor(long moves, double leastGain) {
        double part = Math.min(1, Math.max(LEAST_PART, moves / (MANY_MOVES * size)));
        return Math.max(FASTER, 1 + part * (leastGain - 1));
    }

    /** The current tree repaired to do what the rough one does, unless that fails or a fresh one is much better. */
    private TreeLoad moveTo(TreeLoad rough, int[] bounds, boolean windowed) {
        TreeLoad repaired = trees.repair(rough, bounds);
        boolean whole = repaired.size() == rough.size();
        boolean works = whole && repaired.isWithin(bounds) && (!windowed || repaired.windowRate >= rough.rate);
        boolean eases = whole && !windowed && repaired.utilisation < current.utilisation;
        if (isLarge() && (works || eases) && moves(repaired) <= MANY_MOVES * size) {
            return repaired;
        }
        TreeLoad fresh = polish(rough, bounds, windowed);
        return works && fresh.scoreMs > MUCH_LESS * repaired.scoreMs ? repaired : fresh;
    }

    /** Under load, a large group takes longer to recover from a new tree than that tree stays the best. */
    private boolean isLarge() {
        return size > Planner.SMALL_GROUP;
    }

    private long moves(TreeLoad next) {
        return problem.members()
                .filter(member -> next.parents[member] != current.parents[member])
                .count();
    }

    /** Lowers the delay, but not by a depth that would cost rate. */
    private TreeLoad polish(TreeLoad rough, int[] bounds, boolean windowed) {
        boolean windowBinds = windowed && rough.windowRate < 2 * rough.rate;
        TreeLoad polished = trees.polish(rough, bounds, windowBinds ? SHALLOW : balanced);
        return windowed && polished.windowRate < rough.rate ? rough : polished;
    }

    /** The least share of the uplinks, from {@code least} up, that is enough. More must always be enough too. */
    private static double leastShare(double least, DoublePredicate isEnough) {
        double low = least;
        double high = isEnough.test(least) ? least : 1e20;
        while (high > low * (1 + 1e-7)) {
            double middle = Math.sqrt(low * high);
            if (isEnough.test(middle)) {
                high = middle;
            } else {
                low = middle;
            }
        }
        return high;
    }
}
