package org.treecast.mst;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * What a tree that fits the uplinks is built from. Rates are in bytes/s.
 *
 * <p>A member with d edges passes every stream on by all but one of them, and sends its own by all: it sends
 * {@code total * (d - 1) + sent}. So an uplink is a bound on degree, whoever the senders are.
 *
 * @param uplinks what each member can give this group; infinite if ample
 * @param sent what each member's own senders offer; finite, but huge for one that takes all that it can get
 * @param elastic whether senders are slowed to what the tree carries
 * @param windowBytes how much a sender may have unacknowledged; 0 if there is no limit
 */
@SuppressWarnings("ArrayRecordComponent") // An argument list, never compared or kept.
public record UplinkProblem(
        TreeProblem tree, double[] uplinks, double[] sent, boolean elastic, long windowBytes, Estimate estimate) {
    /** The share of an uplink that a new tree may use. */
    public static final double HEADROOM = 0.88;

    /** A member that needs more than this share of its uplink loses messages. */
    public static final double FULL = 0.98;

    /** A guessed round trip counts this much longer, so that a measured one wins a tie. */
    private static final double GUESS_PENALTY = 1.1;

    /** Keeps a degree that fits exactly from being rounded down. */
    private static final double ROUNDING = 1e-9;

    /** The round trip of any pair, measured or not, the same both ways; infinite if the two must not be linked. */
    public interface Estimate {
        double rttMs(int a, int b);
    }

    public UplinkProblem {
        if (uplinks.length != tree.size() || !Arrays.stream(uplinks).allMatch(rate -> rate >= 0)) {
            throw new IllegalArgumentException("each of " + tree.size() + " members needs an uplink of 0 or more");
        }
        if (sent.length != tree.size() || !Arrays.stream(sent).allMatch(rate -> rate >= 0 && Double.isFinite(rate))) {
            throw new IllegalArgumentException("each of " + tree.size() + " members needs a finite rate of 0 or more");
        }
    }

    /** Whether every uplink carries, with headroom, all the copies that its member's fan-out allows. */
    public boolean isAmple() {
        double total = total();
        return members().allMatch(member -> utilisation(member, mostEdges(member), total) <= HEADROOM);
    }

    /** Whether the uplinks add up, with headroom, to a copy for every member. */
    public boolean hasRoomForAll() {
        return Arrays.stream(bounds(HEADROOM)).sum() >= 2 * (size() - 1);
    }

    static int maxDegree(double usable, double own, double total) {
        return total <= 0 ? Integer.MAX_VALUE : (int) Math.max(1, 1 + (usable - own) / total + ROUNDING);
    }

    int size() {
        return tree.size();
    }

    IntStream members() {
        return IntStream.range(0, size());
    }

    double total() {
        return Arrays.stream(sent).sum();
    }

    /** The most edges that the member's fan-out and the group's size allow. */
    int mostEdges(int member) {
        return Math.min(tree.maxDegree(member), size() - 1);
    }

    /** The share of its uplink that a member with so many edges needs at the full rate. */
    double utilisation(int member, int degree, double total) {
        return (total * (degree - 1) + sent[member]) / uplink(member);
    }

    /**
     * The most edges of each member, within its fan-out and this share of its uplink. A share above 1 gives the bounds
     * for senders that are slowed by that factor, and an infinite one gives the fan-outs alone.
     */
    int[] bounds(double share) {
        double total = total();
        int[] bounds = new int[size()];
        Arrays.setAll(bounds, i -> Math.min(mostEdges(i), maxDegree(share * uplink(i), sent[i], total)));
        return bounds;
    }

    /** The pair's round trip as a tree is charged for it; infinite if the two must not be linked. */
    double rttMs(int a, int b) {
        double guessMs = estimate.rttMs(a, b);
        if (!Double.isFinite(guessMs)) {
            return Double.POSITIVE_INFINITY;
        }
        double measuredMs = tree.delays().get(a, b);
        return Double.isFinite(measuredMs) ? measuredMs : GUESS_PENALTY * Objective.length(guessMs);
    }

    /** The same members as a tree problem with these bounds on degree, in which the source is also the root. */
    TreeProblem within(int[] bounds, Delays delays) {
        int[] fanout = new int[size()];
        Arrays.setAll(fanout, member -> member == tree.source() ? bounds[member] : Math.max(0, bounds[member] - 1));
        return new TreeProblem(delays, tree.source(), tree.source(), fanout);
    }

    /** Never 0, so that every tree has a rate. */
    private double uplink(int member) {
        return Math.max(1, uplinks[member]);
    }
}
