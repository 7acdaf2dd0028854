package org.treecast.overlay.capture;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
final class Candidates {
    private static final int MAX_KEPT = 16;
    private static final int MAX_MEASURING = 16;

    /** Links are kept to the best few, so that an orphan need not dial. */
    private static final int WARM = 2;

    private static final int SAMPLES = 4;
    private static final long MEASURING = seconds(5);

    /** Distances within this many microseconds, or this share, are a tie. */
    private static final long TIE_MICROS = 500;

    private static final double TIE_SHARE = 0.03;

    private static final class Candidate {
        final Offer offer;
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

    Candidates(Environment env, Links links) {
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

    void add(Offer offer) {
        NodeId id = offer.parent().id();
        if (!all.containsKey(id)
                && all.values().stream().filter(each -> each.rttMicros == 0).count() < MAX_MEASURING) {
            Candidate candidate = new Candidate(offer, env.now());
            candidate.hold = links.to(offer.parent()).hold(null);
            all.put(id, candidate);
        }
    }

    /** A settled measurement of a link in microseconds, or 0. */
    static long measure(@Nullable Link link) {
        RttEstimate rtt = link == null ? null : link.rtt();
        return rtt == null || rtt.samples() < SAMPLES ? 0 : 1 + rtt.minimum() / 1000;
    }

    /** Measures and ranks again; the parent competes whether it offered or not. Returns whether the order changed. */
    boolean review(long ownMicros, @Nullable Contact parent) {
        if (parent != null) {
            add(new Offer("", parent, Integer.MAX_VALUE, true));
        }
        long detourMicros = env.settings().trees().captureDetour().toNanos() / 1000;
        List<Candidate> usable = new ArrayList<>();
        for (Candidate each : all.values()) {
            long measured = measure(links.find(each.offer.parent().id()));
            each.rttMicros = measured > 0 ? measured : each.rttMicros;
            boolean isParent =
                    parent != null && parent.id().equals(each.offer.parent().id());
            if (each.rttMicros > 0
                    && (isParent
                            || each.offer.onPath()
                            || each.rttMicros + each.offer.rttMicros() - ownMicros <= detourMicros)) {
                usable.add(each);
            }
        }
        List<Candidate> best = rank(usable, parent);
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
        List<Contact> before = ranked;
        ranked = best.stream().map(each -> each.offer.parent()).toList();
        return !ranked.equals(before);
    }

    /** The closest; on a tie, the one closest to the source; on another, the parent that it has. */
    private static List<Candidate> rank(List<Candidate> usable, @Nullable Contact parent) {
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
