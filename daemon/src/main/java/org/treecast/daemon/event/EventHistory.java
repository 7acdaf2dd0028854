package org.treecast.daemon.event;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.event.NodeEvent;

/**
 * The daemon's latest events, numbered in order. Each kind has room of its own, so a storm of one kind evicts only its
 * own, and not the event that caused it. Adding an event takes constant time and builds no text. It belongs to the
 * loop.
 */
public final class EventHistory {
    public static final int MAX_PER_KIND = 200;

    private final LongSupplier wallClockMillis;
    private final long startedEpochMillis;
    private final Counters.Counter evicted;
    private final Map<Class<?>, ArrayDeque<RecordedEvent>> byKind = new HashMap<>();
    private final Set<Runnable> waiters = new LinkedHashSet<>();
    private long lastSeq;

    public EventHistory(LongSupplier wallClockMillis, Counters counters) {
        this.wallClockMillis = wallClockMillis;
        startedEpochMillis = wallClockMillis.getAsLong();
        evicted = counters.named("events_evicted");
    }

    public void add(NodeEvent event) {
        ArrayDeque<RecordedEvent> ofKind = byKind.computeIfAbsent(event.getClass(), unused -> new ArrayDeque<>());
        if (ofKind.size() == MAX_PER_KIND) {
            ofKind.removeFirst();
            evicted.increment();
        }
        ofKind.addLast(new RecordedEvent(++lastSeq, wallClockMillis.getAsLong(), event));
        if (!waiters.isEmpty()) {
            List<Runnable> woken = List.copyOf(waiters);
            waiters.clear();
            woken.forEach(Runnable::run);
        }
    }

    /** The sequence number of the latest event, or 0. */
    public long lastSeq() {
        return lastSeq;
    }

    /**
     * The events with a higher sequence number. One that lies in the future is from an earlier run, and counts as 0.
     */
    public EventPage after(long seq) {
        long seen = seq > lastSeq ? 0 : seq;
        List<RecordedEvent> events = new ArrayList<>();
        for (ArrayDeque<RecordedEvent> ofKind : byKind.values()) {
            Iterator<RecordedEvent> newestFirst = ofKind.descendingIterator();
            while (newestFirst.hasNext()) {
                RecordedEvent next = newestFirst.next();
                if (next.seq() <= seen) {
                    break;
                }
                events.add(next);
            }
        }
        events.sort(Comparator.comparingLong(RecordedEvent::seq));
        return new EventPage(startedEpochMillis, lastSeq, lastSeq - seen - events.size(), events);
    }

    /**
     * Runs the waiter once, at the next event. That is in the middle of a protocol step, so it must only set a timer.
     */
    public void awaitNext(Runnable waiter) {
        waiters.add(waiter);
    }

    public void stopAwaiting(Runnable waiter) {
        waiters.remove(waiter);
    }
}
