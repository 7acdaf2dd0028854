package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Concludes from the busy links what holds them back. If all of them queue at once, it is the uplink, and their rates
 * add up to its capacity. If one queues while another runs free, it is that path or that peer. One busy link alone
 * shows neither, so a trial has to load a second.
 */
final class CapacityEstimator {
    /** A rate counts once it has been level over two spans, each this long and at least two round trips. */
    private static final long LEAST_SPAN = millis(200);

    private static final long LONGEST_SPAN = seconds(1);

    private static final long ROUGH_SPAN = millis(300);
    /** Slow start more than doubles a rate in a span. */
    private static final double LEVEL = 1.25;

    /** A sample within this factor of the estimate refines it. Any other replaces it. */
    private static final double NEAR = 1.3;

    // Losses and stalls only ever take from a sample, so a lower one counts for less.
    private static final double RISE_GAIN = 0.1;
    private static final double FALL_GAIN = 0.025;

    /** An uplink that delivers with no queue at all is taken to be this full at most. */
    private static final double UNQUEUED_SHARE = 0.92;

    // A rate below the best of this time may be a dip after losses, or the fault of a busy processor.
    private static final long BEST_MEMORY = seconds(1);
    private static final long BEST_MEMORY_WHEN_LATE = seconds(5);

    private static final long PEAK_MEMORY = seconds(20);
    /** A path is thin once it has held its link back for this long. QUIC needs seconds to recover from an overload. */
    private static final long THIN_TIME = seconds(3);

    /** Links that are held back for this long are believed, even with a busy processor and no losses. */
    private static final long LONG_SPELL = seconds(4);

    /** Blocked links in one queue get shares within this factor. One with less has a limit of its own. */
    private static final int MOST_UNFAIRNESS = 10;

    /** Losses and probes for bandwidth empty a queue for a moment. */
    private static final long LULL = millis(250);

    /**
     * For this long, a link that was held back while another ran free, and is now busy alone, is still held by its
     * path.
     */
    private static final long THIN_MEMORY = seconds(60);

    /** One busy link, as the estimator sees it. */
    interface BusyLink {
        /** Whether its connection takes no more. */
        boolean isBlocked();

        long queueingNanos();

        boolean isLosing();

        long rttNanos();

        /** The bytes a second in a span of that length, which ended that long ago. */
        long delivered(long spanNanos, long agoNanos, long now);
    }

    /** How long a condition has held, but for lulls. */
    private static final class Spell {
        private boolean begun;
        private long since;
        private long last;

        void extend(long now) {
            since = holds(now, LULL) ? since : now;
            last = now;
            begun = true;
        }

        boolean holds(long now, long lull) {
            return begun && now - last <= lull;
        }

        long length() {
            return last - since;
        }
    }

    private record ThinPath(long bytesPerSecond, long foundAt) {}

    private final Map<BusyLink, Spell> queued = new HashMap<>();
    private final Map<BusyLink, Spell> heldAlone = new HashMap<>();

    private final Map<BusyLink, Long> heldBesideFreeAt = new HashMap<>();

    private final Map<BusyLink, ThinPath> thin = new HashMap<>();
    private final Spell allQueued = new Spell();
    private final Spell severalQueued = new Spell();
    private final Spell overflow = new Spell();
    private final Spell full = new Spell();
    private final Spell lateness = new Spell();
    private long capacity;
    private long proven;
    private long best;
    private long bestAt;
    private long peak;
    private long peakAt;
    private long ambiguousRate;
    private boolean crowded;

    /** 0 while the uplink has not been found full. */
    long capacity() {
        return capacity;
    }

    /** The most that it has delivered since it was last found full, or at that time. */
    long proven() {
        return proven;
    }

    /**
     * The most that it has lately been seen to carry. Unlike the capacity, it does not follow a slow transport down.
     */
    long peak() {
        return Math.max(peak, proven);
    }

    /** Whether it has been found full within that time. */
    boolean wasFull(long withinNanos, long now) {
        return full.holds(now, withinNanos);
    }

    /** Whether all busy links queue and some lose packets. Their rates may be far from level yet. */
    boolean isOverflowing(long now) {
        return overflow.holds(now, LONGEST_SPAN);
    }

    /**
     * Takes what several overflowing links deliver for a first capacity, though it is not level yet, if it is less than
     * this. A rough figure is enough to show that an uplink is far too thin.
     */
    void concludeIfBelow(long bytesPerSecond, Collection<? extends BusyLink> busy, long now) {
        long delivered = total(busy, ROUGH_SPAN, 0, now);
        if (overflow.holds(now, 0)
                && severalQueued.holds(now, 0)
                && severalQueued.length() >= ROUGH_SPAN
                && delivered < bytesPerSecond) {
            capacity = delivered;
            proven = delivered;
            full.extend(now);
        }
    }

    /** Whether several links are held back just now, one of them takes no more, and none runs free. */
    boolean isCrowded() {
        return crowded;
    }

    /** The rate of a lone link that is held back by the uplink or by its path, there is no telling which; else 0. */
    long ambiguousRate() {
        return ambiguousRate;
    }

    /** What the link delivers, if its path or its peer holds it back; else 0. */
    long thinRate(BusyLink link, long now) {
        ThinPath path = thin.get(link);
        return path != null && now - path.foundAt <= LONGEST_SPAN ? path.bytesPerSecond : 0;
    }

    /**
     * For how long a trial must deliver a rate to prove it. Each link's news is as old as its round trip, so over a
     * short span, links that took turns at the uplink would each seem to have had all of it. To overturn a known
     * capacity takes the longest.
     */
    long proofSpan(Collection<? extends BusyLink> busy) {
        long rtt = busy.stream().mapToLong(BusyLink::rttNanos).max().orElse(0);
        return capacity > 0 ? LONGEST_SPAN : Math.min(Math.max(ROUGH_SPAN, 4 * rtt), LONGEST_SPAN);
    }

    /** A trial has delivered this much with no queue, so any lower limit that was known is gone. */
    void onAmple(long bytesPerSecond) {
        capacity = bytesPerSecond > capacity ? 0 : capacity;
        proven = Math.max(proven, bytesPerSecond);
    }

    void forget(BusyLink link) {
        queued.remove(link);
        heldAlone.remove(link);
        heldBesideFreeAt.remove(link);
        thin.remove(link);
    }

    /**
     * @param paced whether the pace has kept anything waiting, because of a queue
     * @param alone whether this daemon has no other link on which to run a trial
     * @param late whether the processor is so busy that it may be what holds the links back
     */
    void onTick(Collection<? extends BusyLink> busy, boolean paced, boolean alone, boolean late, long now) {
        long delivered = total(busy, LONGEST_SPAN, 0, now);
        if (late) {
            lateness.extend(now);
        }
        if (delivered >= best
                || now - bestAt > (lateness.holds(now, BEST_MEMORY_WHEN_LATE) ? BEST_MEMORY_WHEN_LATE : BEST_MEMORY)) {
            best = delivered;
            bestAt = now;
        }
        if (delivered >= peak || now - peakAt > PEAK_MEMORY) {
            peak = delivered;
            peakAt = now;
        }
        proven = Math.max(proven, delivered);
        long rtt = busy.stream().mapToLong(BusyLink::rttNanos).max().orElse(0);
        long span = Math.min(Math.max(LEAST_SPAN, 2 * rtt), LONGEST_SPAN);
        List<BusyLink> held = new ArrayList<>();
        boolean pressed = paced;
        long fastestHeld = 0;
        long fastestFree = 0;
        for (BusyLink link : busy) {
            long rate = link.delivered(span, 0, now);
            Spell spell = queued.computeIfAbsent(link, unused -> new Spell());
            if (link.isBlocked() || link.queueingNanos() >= Pacer.NOISE) {
                spell.extend(now);
            }
            // A link that delivers nothing has a frozen peer or a broken path, and says nothing of the uplink.
            if (rate > 0 && spell.holds(now, LULL)) {
                held.add(link);
                pressed |= link.isBlocked();
                fastestHeld = Math.max(fastestHeld, rate);
            } else {
                fastestFree = Math.max(fastestFree, rate);
            }
        }
        ambiguousRate = 0;
        long leastShare = fastestHeld / MOST_UNFAIRNESS;
        List<BusyLink> sharers = held.stream()
                .filter(link -> !link.isBlocked() || link.delivered(span, 0, now) >= leastShare)
                .toList();
        // A busy processor delays frames and acknowledgements, and so holds transports back, but it loses no packets.
        boolean credible = !late
                || sharers.stream().anyMatch(BusyLink::isLosing)
                || (allQueued.holds(now, LULL) && allQueued.length() >= LONG_SPELL);
        crowded = credible
                && sharers.size() > 1
                && sharers.stream().anyMatch(BusyLink::isBlocked)
                && 2 * fastestFree < fastestHeld;
        if (held.isEmpty() || !pressed) {
            long least = held.isEmpty() ? (long) (delivered / UNQUEUED_SHARE) : delivered;
            capacity = capacity == 0 || wasFull(LONGEST_SPAN, now) ? capacity : Math.max(capacity, least);
        } else if (2 * fastestFree >= fastestHeld) {
            // A fair queue lets a small flow pass even when it is full, so only a comparable one is evidence.
            held.stream()
                    .filter(link -> link.isBlocked() && (!late || link.isLosing()))
                    .forEach(link -> {
                        heldBesideFreeAt.put(link, now);
                        onHeldAlone(link, now);
                    });
        } else {
            onAllQueued(busy, sharers, late ? Math.max(span, LONGEST_SPAN / 3) : span, alone, credible, now);
        }
    }

    private void onHeldAlone(BusyLink link, long now) {
        Spell spell = heldAlone.computeIfAbsent(link, unused -> new Spell());
        spell.extend(now);
        if (spell.length() >= THIN_TIME && isLevel(List.of(link), THIN_TIME / 2, now)) {
            thin.put(link, new ThinPath(link.delivered(THIN_TIME, 0, now), now));
        }
    }

    private void onAllQueued(
            Collection<? extends BusyLink> busy,
            List<BusyLink> held,
            long span,
            boolean alone,
            boolean credible,
            long now) {
        allQueued.extend(now);
        if (held.size() > 1) {
            severalQueued.extend(now);
        }
        Long compared = heldBesideFreeAt.get(held.get(0));
        if (held.size() == 1
                && compared != null
                && now - compared < THIN_MEMORY
                && isBelowCapacity(total(busy, LONGEST_SPAN, 0, now))) {
            onHeldAlone(held.get(0), now);
            return;
        }
        if (held.stream().anyMatch(link -> link.isLosing() && link.queueingNanos() >= Pacer.NOISE)) {
            overflow.extend(now);
        }
        if (!credible || allQueued.length() < 2 * span || !isLevel(busy, span, now)) {
            return;
        }
        long sample = total(busy, Math.min(allQueued.length(), 2 * LONGEST_SPAN), 0, now);
        long recent = total(busy, 2 * span, 0, now);
        sample = isNear(sample, recent) ? sample : recent;
        sample = Math.max(sample, (long) (UNQUEUED_SHARE * best));
        boolean several = held.size() > 1 && severalQueued.length() >= span;
        if (several || alone || !isBelowCapacity(sample)) {
            // One link alone may fall short for seconds, while its transport recovers from an overload.
            sample = several || alone || allQueued.length() >= THIN_TIME ? sample : Math.max(sample, capacity);
            capacity = isNear(capacity, sample) && full.holds(now, LONGEST_SPAN)
                    ? (long) (capacity + (sample > capacity ? RISE_GAIN : FALL_GAIN) * (sample - capacity))
                    : sample;
            proven = capacity;
            full.extend(now);
            held.forEach(heldBesideFreeAt::remove);
            held.forEach(thin::remove);
        } else if (held.size() == 1) {
            ambiguousRate = Math.max(sample, best);
        }
    }

    private boolean isBelowCapacity(long rate) {
        return capacity == 0 || rate * NEAR < capacity;
    }

    private static boolean isNear(long one, long other) {
        return one < NEAR * other && other < NEAR * one;
    }

    private static boolean isLevel(Collection<? extends BusyLink> links, long span, long now) {
        long earlier = total(links, span, span, now);
        long later = total(links, span, 0, now);
        return later < LEVEL * earlier && earlier < LEVEL * later;
    }

    static long total(Collection<? extends BusyLink> links, long span, long ago, long now) {
        return links.stream().mapToLong(link -> link.delivered(span, ago, now)).sum();
    }
}
