package org.treecast.overlay.strategy.capture;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.probes.RttEstimate;

/** TOMOON's candidate list: those who have offered to be this member's parent, measured and ranked. */
final class CandidateList {
    private static final int MAX_KEPT = 16;
    /** With the warm ones, as many as a monitor list may hold. */
    private static final int MAX_MEASURING = 30;

    /** Links are kept to the best few, so that an orphan need not dial. */
    private static final int WARM = 2;

    private static final int SAMPLES = 4;
    private static final long MEASURING = seconds(5);

    /** The ranking waits this long for one that is being measured, or the member would move once for each offer. */
    private static final long AWAITED = seconds(2);

    /** A round trip must grow by this share to count as longer, and a parent may exceed the detour by as much. */
    private static final double SLACK = 0.2;

    /** Distances within this many microseconds, or this share, are a tie. */
    private static final long TIE_MICROS = 500;

    private static final double TIE_SHARE = 0.03;

    private static final class Candidate {
        Offer offer;
        final long offeredAt;
        Link.@Nullable Hold hold;
        long rttMicros;

        Candidate(Offer offer, long offeredAt) {
            this.offer = offer;
            this.offeredAt = offeredAt;
        }

        void release() {
            if (hold != null) {
                hold.release();
                hold = null;
            }
        }
    }

    private final Environment env;
    private final Links links;
    private final Map<NodeId, Candidate> all = new LinkedHashMap<>();
    private List<Contact> ranked = List.of();

    CandidateList(Environment env, Links links) {
        this.env = env;
        this.links = links;
    }

    /** The best first. */
    List<Contact> ranked() {
        return ranked;
    }

    boolean isMeasuring() {
        return all.values().stream().anyMatch(each -> each.rttMicros == 0);
    }

    /**
     * The best that is linked already and nearer to the source than this member. Orphans that choose so, with no word
     * from the owner, cannot choose each other.
     */
    Optional<Contact> fallback(long ownMicros, Collection<NodeId> excluded) {
        return ranked.stream()
                .filter(each -> links.up(each.id()) != null && !excluded.contains(each.id()))
                .filter(each -> requireNonNull(all.get(each.id())).offer.rttMicros() + TIE_MICROS < ownMicros
                        || requireNonNull(all.get(each.id())).offer.rttMicros() == 0)
                .findFirst();
    }

    void add(Offer offer) {
        Candidate known = all.get(offer.parent().id());
        if (known != null) {
            known.offer = offer;
        } else if (all.values().stream().filter(each -> each.rttMicros == 0).count() >= MAX_MEASURING) {
            env.count("offers_dropped_too_many");
        } else {
            Candidate candidate = new Candidate(offer, env.now());
            candidate.hold = links.to(offer.parent()).hold(null);
            all.put(offer.parent().id(), candidate);
        }
    }

    /** The link's round trip in microseconds, or else the one known before. Jitter only ever lowers it. */
    static long measure(@Nullable Link link, long known) {
        RttEstimate rtt = link == null ? null : link.rtt();
        if (rtt == null || rtt.samples() < SAMPLES) {
            return known;
        }
        long measured = 1 + rtt.minimum() / 1000;
        return known == 0 || measured < known || measured > (1 + SLACK) * known + TIE_MICROS ? measured : known;
    }

    /** Measures and ranks again. Returns whether the order changed. */
    boolean review(long ownMicros, @Nullable Contact parent) {
        List<Contact> before = ranked;
        for (Candidate each : List.copyOf(all.values())) {
            Link link = links.find(each.offer.parent().id());
            each.rttMicros = measure(link, each.rttMicros);
            if (link != null && link.isRefused()) {
                remove(link.peer());
            }
        }
        if (all.values().stream().noneMatch(each -> each.rttMicros == 0 && env.now() - each.offeredAt < AWAITED)) {
            keep(rank(
                    all.values().stream()
                            .filter(each -> isInRange(each, ownMicros, parent))
                            .toList(),
                    parent));
        }
        return !ranked.equals(before);
    }

    private boolean isInRange(Candidate candidate, long ownMicros, @Nullable Contact parent) {
        boolean isParent =
                parent != null && parent.id().equals(candidate.offer.parent().id());
        double mostMicros = env.settings().trees().captureDetour().toNanos() / 1e3 * (isParent ? 1 + SLACK : 1);
        return candidate.rttMicros > 0
                && (candidate.offer.onPath()
                        || candidate.rttMicros + candidate.offer.rttMicros() - ownMicros <= mostMicros);
    }

    private void keep(List<Candidate> best) {
        for (Candidate each : List.copyOf(all.values())) {
            int place = best.indexOf(each);
            if (place >= WARM) {
                each.release();
            } else if (place >= 0 && each.hold == null) {
                each.hold = links.to(each.offer.parent()).hold(null);
            } else if (place < 0 && (each.rttMicros > 0 || env.now() - each.offeredAt > MEASURING)) {
                remove(each.offer.parent().id());
            }
        }
        ranked = best.stream().map(each -> each.offer.parent()).toList();
    }

    /** The closest; on a tie, the one closest to the source; on another, the parent that it has. */
    private static List<Candidate> rank(List<Candidate> inRange, @Nullable Contact parent) {
        List<Candidate> usable = new ArrayList<>(inRange);
        List<Candidate> ranked = new ArrayList<>();
        while (!usable.isEmpty() && ranked.size() < MAX_KEPT) {
            List<Candidate> tied = tiedFor(tiedFor(usable, each -> each.rttMicros), each -> each.offer.rttMicros());
            Candidate best = tied.stream()
                    .filter(each -> parent != null && each.offer.parent().id().equals(parent.id()))
                    .findFirst()
                    .orElse(tied.get(0));
            usable.remove(best);
            ranked.add(best);
        }
        return ranked;
    }

    private static List<Candidate> tiedFor(List<Candidate> among, ToLongFunction<Candidate> micros) {
        long least = among.stream().mapToLong(micros).min().orElseThrow();
        return among.stream()
                .filter(each -> micros.applyAsLong(each) <= least + Math.max(TIE_MICROS, TIE_SHARE * least))
                .toList();
    }

    void remove(NodeId id) {
        Candidate removed = all.remove(id);
        if (removed != null) {
            removed.release();
            ranked = ranked.stream().filter(each -> !each.id().equals(id)).toList();
        }
    }

    void clear() {
        List.copyOf(all.keySet()).forEach(this::remove);
    }
}
