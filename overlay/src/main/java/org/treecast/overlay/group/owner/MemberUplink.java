package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.member.UplinkReporter;
import org.treecast.overlay.wire.Message.UplinkQuery;
import org.treecast.overlay.wire.Message.UplinkReport;
import org.treecast.overlay.wire.ThinPath;
import org.treecast.overlay.wire.UplinkUse;

/** What the owner knows of one member's uplink, and of the paths to it. Rates are in bytes a second on the wire. */
public final class MemberUplink {
    /** For this long, an edge that was too thin is not used again if there is a choice. */
    private static final long THIN_MEMORY = seconds(600);

    /** Null for a member that has said nothing, as a daemon of the first release never does. */
    @Nullable
    UplinkReport report;

    long reportedAt;

    /** As last reported, but for small changes, so that noise moves nobody. */
    private long spare;

    private long offered;

    @Nullable
    UplinkQuery asked;

    long askedAt;

    /** The neighbours from which it could not get enough, and when that was last so. */
    private final Map<NodeId, Long> thinFrom = new HashMap<>(2);

    /** Since when some neighbour has said so without a break. */
    long thinSince;

    public Optional<UplinkUse> use() {
        return Optional.ofNullable(report).map(UplinkReport::use);
    }

    /** Whether its capacity is declared or measured. If not, it is presumed ample. */
    public boolean isKnown() {
        return report != null && report.use().capacity() > 0;
    }

    /** What the group can have of it; if it is not known, what the group is sure to get. */
    public long spare() {
        return report == null ? 0 : spare;
    }

    /** What the member's own senders offer. */
    public long offered() {
        return report == null ? 0 : offered;
    }

    /** Whether they would offer more, but for the window. */
    public boolean isHeldBack() {
        return report != null && report.heldBack();
    }

    /** A sender that has filled its window offers nothing for as long as the group stands still. */
    public boolean isSending() {
        return offered() > 0 || isHeldBack();
    }

    public boolean isFull() {
        return report != null && report.use().full();
    }

    /** The most that it is known to have, or seen to carry just now. */
    long seen() {
        return report == null ? 0 : Math.max(spare, report.use().load());
    }

    /** Whether it has yet to say what came of the latest query. */
    boolean isAwaited() {
        return !isKnown() && (report == null || reportedAt - askedAt <= 0 || report.onTrial() || report.overflowing());
    }

    /** Whether the path from that neighbour is too thin. If several are, it is the member that is slow. */
    boolean hasThinPathFrom(NodeId neighbour) {
        return thinFrom.size() == 1 && thinFrom.containsKey(neighbour);
    }

    /** Returns whether a plan might now come out differently. */
    boolean onReport(UplinkReport next, long now) {
        UplinkReport before = report;
        boolean spareChanged = before == null || UplinkReporter.differs(spare, next.spare());
        boolean offerChanged = before == null || UplinkReporter.differs(offered, next.offered());
        report = next;
        reportedAt = now;
        spare = spareChanged ? next.spare() : spare;
        offered = offerChanged ? next.offered() : offered;
        return before == null
                || spareChanged
                || (offerChanged && !next.heldBack())
                || before.heldBack() != next.heldBack()
                || before.use().full() != next.use().full()
                || (before.use().capacity() == 0) != (next.use().capacity() == 0);
    }

    List<ThinPath> thinPaths() {
        return report == null ? List.of() : report.thinPaths();
    }

    boolean isSlow() {
        return thinFrom.size() > 1;
    }

    /** Returns whether that is news. */
    boolean onThinFrom(NodeId neighbour, long now) {
        Long before = thinFrom.put(neighbour, now);
        thinSince = before == null || now - before > seconds(1) ? now : thinSince;
        return before == null;
    }

    void forgetOldPaths(long now) {
        thinFrom.values().removeIf(at -> now - at > THIN_MEMORY);
    }
}
