package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.LossClearance;
import org.treecast.overlay.wire.Progress;

/**
 * The neighbours that this member has lost. Each stands in for everybody who was behind it, with the acknowledgements
 * that it last gave, so that their data is kept and nobody takes it for delivered until they are back in the tree.
 */
public final class LostNeighbours {
    /**
     * Time for the acknowledgements of those who are back to reach the sender by their new way. That is a guess, which
     * matters only where a daemon of the first release keeps the sender from having a receipt from each member.
     */
    private static final long SETTLING = millis(500);

    /** Their data is kept for longer, which costs nobody a wait. */
    private static final long SETTLED_KEEP = seconds(3);

    private static final long KEEP = MemberLedger.KEEP;

    private static final int MAX_ABSENCES = 64;

    private final GroupStreams streams;
    private final Environment env;
    private final List<Absence> all = new ArrayList<>();
    private long lastNumber;

    LostNeighbours(GroupStreams streams) {
        this.streams = streams;
        this.env = streams.env;
    }

    public boolean isEmpty() {
        return all.isEmpty();
    }

    /** Those that the owner has yet to clear. */
    public List<Loss> losses() {
        return all.stream()
                .filter(each -> !each.settled)
                .map(each -> new Loss(each.link.peer(), each.number, each.replaced && each.link.isUp()))
                .toList();
    }

    public void onCleared(LossClearance cleared) {
        for (Absence absence : all) {
            if (absence.number == cleared.number() && !absence.settled) {
                absence.blame(cleared.dead());
                absence.settle();
            }
        }
    }

    List<String> names() {
        return all.stream()
                .filter(each -> !each.settled)
                .map(each -> each.link.contact().name())
                .toList();
    }

    void onDetached(Edge edge, Frame.Parting parting) {
        if (parting == Frame.Parting.LEFT) {
            return;
        }
        if (all.size() == MAX_ABSENCES) {
            all.get(0).expire();
        }
        Absence absence = new Absence(edge);
        all.add(absence);
        if (parting == Frame.Parting.MOVED) {
            absence.settle();
        } else {
            absence.await();
        }
    }

    /** A neighbour that is back in person speaks again for those behind it, unless it has lost its memory. */
    void onAttached(Edge edge) {
        for (Absence absence : List.copyOf(all)) {
            if (absence.link.peer().equals(edge.link.peer()) && absence.session == edge.session) {
                absence.remove();
            }
        }
    }

    Progress addTo(Progress own, Stream stream) {
        Progress merged = own;
        for (Absence absence : all) {
            merged = merged.merge(absence.progress(stream));
        }
        return merged;
    }

    void close() {
        List.copyOf(all).forEach(Absence::remove);
    }

    private final class Absence implements Link.Watcher {
        private final long number = ++lastNumber;
        private final Map<Long, Progress> acknowledged = new HashMap<>();
        private final Alarm endOfWait = new Alarm(env.scheduler(), this::stopWaiting);
        private final Alarm endOfKeep = new Alarm(env.scheduler(), this::onEndOfKeep);
        private final Link link;
        private final long session;
        private final boolean replaced;
        private Link.@Nullable Hold hold;
        private boolean awaited = true;
        private long settledAt;
        private boolean settled;

        Absence(Edge edge) {
            link = edge.link;
            session = edge.session;
            replaced = edge.replaced;
            edge.legs.forEach((stream, leg) -> acknowledged.put(stream, leg.heard));
        }

        /** The link is held so that it is dialled, wherever the neighbour may have moved to. */
        void await() {
            hold = link.hold(this);
            long patience = env.settings().stallTimeout().toNanos();
            endOfWait.in(patience);
            endOfKeep.in(patience + KEEP);
            streams.listener.onLost(link);
        }

        void settle() {
            settled = true;
            settledAt = env.now();
            release();
            if (awaited) {
                endOfWait.in(SETTLING);
            }
            endOfKeep.in(SETTLED_KEEP);
            streams.reviewAll();
        }

        Progress progress(Stream stream) {
            Progress last = last(stream);
            boolean named = !awaited && !settled && lacks(stream);
            return new Progress(
                    awaited ? last.held() : Long.MAX_VALUE,
                    Long.MAX_VALUE,
                    last.kept(),
                    Long.MAX_VALUE,
                    false,
                    named ? List.of(link.contact().name()) : List.of(),
                    settled ? List.of() : last.missed());
        }

        private Progress last(Stream stream) {
            Progress last = acknowledged.get(stream.name.id());
            return last == null ? Progress.at(1) : last;
        }

        private boolean lacks(Stream stream) {
            return !stream.hasEnded() || last(stream).held() < stream.log.next();
        }

        void blame(List<String> names) {
            streams.all().stream().filter(this::lacks).forEach(stream -> stream.review.onMissedBy(names));
        }

        private void stopWaiting() {
            awaited = false;
            if (!settled) {
                env.count("members_left_behind");
            }
            streams.reviewAll();
        }

        /**
         * If this member is left with no edge at all, those that moved went to another tree, which it has yet to meet.
         */
        private void onEndOfKeep() {
            if (settled && !streams.hasEdges() && env.now() - settledAt < KEEP) {
                endOfKeep.in(SETTLED_KEEP);
            } else {
                expire();
            }
        }

        void expire() {
            if (!settled) {
                blame(List.of(link.contact().name()));
            }
            remove();
        }

        void remove() {
            all.remove(this);
            release();
            endOfWait.cancel();
            endOfKeep.cancel();
            streams.reviewAll();
        }

        private void release() {
            if (hold != null) {
                hold.release();
            }
        }

        @Override
        public void onUp() {
            streams.listener.onHeardAgain(link.peer());
        }

        @Override
        public void onBroken() {}
    }
}
