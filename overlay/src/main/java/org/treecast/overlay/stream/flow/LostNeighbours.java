package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.StreamEvent.MemberLeftBehind;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.log.BatchLog;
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
    private static final long CLEARED_WAIT = millis(500);

    /** Their data is kept for longer, which costs nobody a wait. */
    private static final long CLEARED_RETENTION = seconds(3);

    private static final int MAX_LOST = 64;

    /** What the group needs to hear of its lost neighbours. */
    public interface LossListener {
        void onLost(Link neighbour);

        /** The link to a lost neighbour works again. */
        void onHeardAgain(NodeId neighbour);
    }

    /** Learns that these members will never have all of any stream that passes the test. */
    public interface MissListener {
        void onMissedBy(List<String> names, Predicate<BatchLog> streams);
    }

    private sealed interface LossState {
        /** Those behind the neighbour may be cut off. Its link is held, so that it is dialled wherever it has gone. */
        record CutOff(Link.Hold hold) implements LossState {}

        /** They have been attached elsewhere, or known to be dead, since that time. */
        record Cleared(long at) implements LossState {}
    }

    private final Environment env;
    private final String group;
    private final LossListener listener;
    private final MissListener misses;
    private final Runnable onChanged;
    private final List<LostNeighbour> all = new ArrayList<>();
    private long lastNumber;
    private int edges;

    /** @param onChanged runs when the group's progress may have changed */
    public LostNeighbours(
            Environment env, String group, LossListener listener, MissListener misses, Runnable onChanged) {
        this.env = env;
        this.group = group;
        this.listener = listener;
        this.misses = misses;
        this.onChanged = onChanged;
    }

    public boolean isEmpty() {
        return all.isEmpty();
    }

    /** Those that the owner has yet to clear. */
    public List<Loss> losses() {
        return all.stream()
                .filter(LostNeighbour::isCutOff)
                .map(each -> new Loss(each.link.peer(), each.number, each.replaced && each.link.isUp()))
                .toList();
    }

    public List<String> names() {
        return all.stream()
                .filter(LostNeighbour::isCutOff)
                .map(LostNeighbour::name)
                .toList();
    }

    public void onCleared(LossClearance cleared) {
        for (LostNeighbour lost : all) {
            if (lost.number == cleared.number() && lost.isCutOff()) {
                misses.onMissedBy(cleared.dead(), lost::lacks);
                lost.clear();
            }
        }
    }

    /** A neighbour that is back in person speaks again for those behind it, unless it has lost its memory. */
    public void onAttached(NodeId neighbour, long session) {
        edges++;
        for (LostNeighbour lost : List.copyOf(all)) {
            if (lost.link.peer().equals(neighbour) && lost.session == session) {
                lost.remove();
            }
        }
    }

    /**
     * @param replaced whether the edge ended only because its link went on over another connection
     * @param acknowledged the neighbour's last word on each stream, by the stream's ID
     */
    public void onDetached(
            Link link, long session, Frame.Parting parting, boolean replaced, Map<Long, Progress> acknowledged) {
        edges--;
        if (parting != Frame.Parting.LEFT) {
            if (all.size() == MAX_LOST) {
                all.get(0).expire();
            }
            LostNeighbour lost = new LostNeighbour(link, session, replaced, acknowledged);
            all.add(lost);
            if (parting == Frame.Parting.MOVED) {
                lost.clear();
            } else {
                lost.await();
            }
        }
        onChanged.run();
    }

    public void close() {
        List.copyOf(all).forEach(LostNeighbour::remove);
    }

    public void checkInvariants() {
        check(edges >= 0 && all.size() <= MAX_LOST, "lost neighbours are bounded, and were attached before");
        for (LostNeighbour lost : all) {
            check(lost.endOfRetention.isSet(), "no data is kept for ever for a lost neighbour");
            check(lost.awaited == lost.endOfWait.isSet(), "a lost neighbour is waited for until its timeout");
        }
    }

    Progress addTo(Progress own, BatchLog log) {
        Progress merged = own;
        for (LostNeighbour lost : all) {
            merged = merged.merge(lost.progress(log));
        }
        return merged;
    }

    private final class LostNeighbour implements Link.Watcher {
        private final long number = ++lastNumber;
        private final Alarm endOfWait = new Alarm(env.scheduler(), this::stopWaiting);
        private final Alarm endOfRetention = new Alarm(env.scheduler(), this::onEndOfRetention);
        private final Link link;
        private final long session;
        private final boolean replaced;
        private final Map<Long, Progress> acknowledged;
        private LossState state = new LossState.Cleared(env.now());

        /** Whether senders still wait for it. Its data is kept for longer. */
        private boolean awaited = true;

        LostNeighbour(Link link, long session, boolean replaced, Map<Long, Progress> acknowledged) {
            this.link = link;
            this.session = session;
            this.replaced = replaced;
            this.acknowledged = acknowledged;
        }

        @Override
        public void onUp() {
            listener.onHeardAgain(link.peer());
        }

        @Override
        public void onBroken() {}

        String name() {
            return link.contact().name();
        }

        boolean isCutOff() {
            return state instanceof LossState.CutOff;
        }

        void await() {
            state = new LossState.CutOff(link.hold(this));
            long timeout = env.settings().stallTimeout().toNanos();
            endOfWait.in(timeout);
            endOfRetention.in(timeout + MemberLedger.RETENTION);
            listener.onLost(link);
        }

        void clear() {
            releaseLink();
            state = new LossState.Cleared(env.now());
            if (awaited) {
                endOfWait.in(CLEARED_WAIT);
            }
            endOfRetention.in(CLEARED_RETENTION);
            onChanged.run();
        }

        Progress progress(BatchLog log) {
            Progress last = lastHeard(log);
            long held = awaited ? last.held() : Long.MAX_VALUE;
            List<String> lagging = !awaited && isCutOff() && lacks(log) ? List.of(name()) : List.of();
            List<String> missed = isCutOff() ? last.missed() : List.of();
            return new Progress(held, Long.MAX_VALUE, last.kept(), Long.MAX_VALUE, false, lagging, missed);
        }

        boolean lacks(BatchLog log) {
            return !log.hasEnded() || lastHeard(log).held() < log.next();
        }

        void expire() {
            if (isCutOff()) {
                misses.onMissedBy(List.of(name()), this::lacks);
            }
            remove();
        }

        void remove() {
            all.remove(this);
            releaseLink();
            endOfWait.cancel();
            endOfRetention.cancel();
            onChanged.run();
        }

        private Progress lastHeard(BatchLog log) {
            Progress last = acknowledged.get(log.name.id());
            return last == null ? Progress.at(1) : last;
        }

        private void stopWaiting() {
            awaited = false;
            if (isCutOff()) {
                env.count("members_left_behind");
                env.report(new MemberLeftBehind(group, name(), MemberLeftBehind.UNREACHABLE));
            }
            onChanged.run();
        }

        /** If this member has no edge left, those that moved went to another tree, which it has yet to meet. */
        private void onEndOfRetention() {
            if (state instanceof LossState.Cleared cleared
                    && edges == 0
                    && env.now() - cleared.at() < MemberLedger.RETENTION) {
                endOfRetention.in(CLEARED_RETENTION);
            } else {
                expire();
            }
        }

        private void releaseLink() {
            if (state instanceof LossState.CutOff cutOff) {
                cutOff.hold().release();
            }
        }
    }
}
