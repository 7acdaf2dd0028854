package org.treecast.overlay.group.owner;

import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.ListedMember;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Rtt;
import org.treecast.probes.Coordinate;
import org.treecast.probes.MonitorChoice;

/** What the owner knows of one member. Only this package changes it; planners read it through its public methods. */
public final class MemberState implements MonitorChoice.Member<MemberState> {
    /** A measurement must change by this share, and by this many microseconds, to be news. */
    private static final double NEWS_SHARE = 0.05;

    private static final int NEWS_MICROS = 300;

    /** Past this many, the longest is forgotten: it is the least likely to be an edge. */
    private static final int MAX_MEASURED = 256;

    private static final double UNMEASURED_MS = 1e4;

    final NodeId id;
    final Set<MemberState> children = new LinkedHashSet<>();
    /** The latest round trips between it and others, whichever end measured them. Both members hold each. */
    final Map<MemberState, Integer> rttMicros = new LinkedHashMap<>();

    /** Those with whom an edge has failed, and until when that counts against them. */
    final Map<NodeId, Long> shunned = new HashMap<>();

    final MemberUplink uplink = new MemberUplink();

    Contact contact;
    long session;
    Interest interest;
    Capacity capacity;

    Presence presence = Presence.PRESENT;
    long presenceSince;
    long heardAt;
    /** The two reports between which the rate of its edge was taken. */
    long rateFrom;

    long rateUntil;

    /** Its neighbours when it came into doubt: they may be cut off until they are seen in the tree again. */
    List<NodeId> former = List.of();

    /** The parent that it has been given. Only the table changes it. */
    @Nullable
    MemberState parent;

    /** Whether it has confirmed that parent. */
    boolean attached;

    /** The parent that it last said it had. */
    @Nullable
    NodeId reportedParent;

    /** The last parent that it had, or itself if it was a member and that is unknown. Null for a newcomer. */
    @Nullable
    NodeId lastParent;

    long unplacedSince;

    /** Until when it is to have no children, because it slows a live stream. */
    long laggingUntil;

    /** Whether it has ever been in the tree, so that what is sent is due to it. */
    boolean joined;

    /** Whether it may have been, under this owner or another. */
    boolean mayHaveJoined;

    /** Whether the access rules keep it from reading, so that it is only ever a leaf. */
    boolean barred;

    /** Whether the owner wants a report at once, for somebody who is watching. */
    boolean polled;

    /** The serial of its latest report. */
    long reported;

    /** A report confirms something only if it has seen the response with this serial. */
    long mustSee;

    List<Loss> losses = List.of();
    long lastLoss;

    /** The parents that it would like, best first. */
    List<NodeId> candidates = List.of();

    List<MemberState> monitored = List.of();
    long monitoredSince;
    int monitorRounds;
    long monitorsVersion;
    long respondedAt;
    int repeats;
    long changedAt;
    Link.@Nullable Hold watch;

    private final Coordinate coordinate;

    MemberState(Contact contact, long session, Interest interest, Capacity capacity, Environment env) {
        long now = env.now();
        this.coordinate = new Coordinate(env.random());
        this.id = contact.id();
        this.contact = contact;
        this.session = session;
        this.interest = interest;
        this.capacity = capacity;
        this.presenceSince = now;
        this.heardAt = now;
        this.rateFrom = now;
        this.rateUntil = now;
        this.unplacedSince = now;
        this.laggingUntil = now;
    }

    public NodeId id() {
        return id;
    }

    public @Nullable MemberState parent() {
        return parent;
    }

    public @Nullable NodeId reportedParent() {
        return reportedParent;
    }

    public Interest interest() {
        return interest;
    }

    public Capacity capacity() {
        return capacity;
    }

    public MemberUplink uplink() {
        return uplink;
    }

    /** Its edges. Children in doubt do not count, or a dead relay would keep its orphans from taking its place. */
    public int degree() {
        return (int) children.stream().filter(MemberState::isPresent).count() + (parent == null ? 0 : 1);
    }

    public List<NodeId> candidates() {
        return candidates;
    }

    public boolean hasLeft() {
        return presence == Presence.LEFT;
    }

    /** Whether it wants to be in the group, and has not been given up for lost. */
    public boolean isStaying() {
        return !interest.isLeaving() && (isPresent() || presence == Presence.DOUBTED);
    }

    /** How many children it has been given that have yet to confirm it. */
    public int pendingChildren() {
        return (int) children.stream()
                .filter(child -> child.isPresent() && !child.attached)
                .count();
    }

    /** The round trip between the two; where there is no measurement, more than any real one. */
    public double distanceMs(MemberState other) {
        int micros = rttMicrosTo(other);
        return micros == 0 ? UNMEASURED_MS : Math.min(micros / 1e3, UNMEASURED_MS);
    }

    public boolean isPresent() {
        return presence == Presence.PRESENT;
    }

    public boolean exceedsFanout() {
        return children.size() > capacity.mostChildren();
    }

    public boolean isLagging(long now) {
        return laggingUntil - now > 0;
    }

    public boolean shuns(MemberState other, long now) {
        return shunned.getOrDefault(other.id, now) - now > 0 || other.shunned.getOrDefault(id, now) - now > 0;
    }

    /** An edge that has failed may stay, but is not made anew. One that is too thin is replaced if it can be. */
    public boolean mayUseEdgeTo(MemberState other, long now) {
        return (!shuns(other, now) || parent == other || other.parent == this)
                && !uplink.hasThinPathFrom(other.id)
                && !other.uplink.hasThinPathFrom(id);
    }

    /** Whether either can dial the other, or they have punched a link that has not failed them lately. */
    public boolean canLink(MemberState other, long now) {
        return !isHiddenFrom(other) || (rttMicrosTo(other) > 0 && !shuns(other, now));
    }

    /** Whether neither can dial the other. */
    boolean isHiddenFrom(MemberState other) {
        return !contact.isReachable() && !other.contact.isReachable();
    }

    /** 0 if there is no measurement. */
    public int rttMicrosTo(MemberState other) {
        return rttMicros.getOrDefault(other, 0);
    }

    /** Returns whether the measurement was news. Small changes are not even stored, so that jitter moves nobody. */
    boolean learn(MemberState other, int micros) {
        if (other == this || micros == 0) {
            return false;
        }
        coordinate.observe(other.coordinate, micros / 1e3);
        other.coordinate.observe(coordinate, micros / 1e3);
        int old = rttMicrosTo(other);
        if (old != 0 && Math.abs(micros - old) <= Math.max(NEWS_MICROS, NEWS_SHARE * old)) {
            return false;
        }
        rttMicros.put(other, micros);
        other.rttMicros.put(this, micros);
        if (rttMicros.size() > MAX_MEASURED) {
            rttMicros.entrySet().stream()
                    .filter(each -> each.getKey() != parent && each.getKey().parent != this)
                    .max(Map.Entry.comparingByValue())
                    .map(Map.Entry::getKey)
                    .ifPresent(this::forget);
        }
        return true;
    }

    void forget(MemberState other) {
        rttMicros.remove(other);
        other.rttMicros.remove(this);
    }

    @Override
    public Map<MemberState, Integer> measured() {
        return rttMicros;
    }

    @Override
    public Coordinate coordinate() {
        return coordinate;
    }

    public boolean isLeafOnly(long now) {
        return interest.isLeaving() || isLagging(now) || barred || capacity.isMetered();
    }

    public boolean isBelow(MemberState ancestor) {
        for (MemberState above = this; above != null; above = above.parent) {
            if (above == ancestor) {
                return true;
            }
        }
        return false;
    }

    /** Children in doubt do not count, or a dead relay would keep its orphans from taking its place. */
    public boolean hasSpareFanout() {
        return children.stream().filter(MemberState::isPresent).count() < capacity.mostChildren();
    }

    ListedMember toListed(long now, long stallTimeout) {
        if (isPresent() && !mayHaveJoined && now - presenceSince >= stallTimeout) {
            // It keeps reporting that it cannot get in, so nothing is due to it.
            return new ListedMember(id, contact.incarnation(), contact.name(), false, ListedMember.Status.OVERDUE);
        }
        ListedMember.Status status = switch (presence) {
            case PRESENT, DOUBTED -> ListedMember.Status.PRESENT;
            case AWAY -> now - presenceSince < stallTimeout ? ListedMember.Status.AWAY : ListedMember.Status.OVERDUE;
            case DEAD -> ListedMember.Status.DEAD;
            case LEFT -> ListedMember.Status.LEFT;
        };
        return new ListedMember(id, contact.incarnation(), contact.name(), interest == Interest.RECEIVES, status);
    }

    BackupRow toWire() {
        return new BackupRow(
                contact,
                session,
                interest,
                capacity,
                presence,
                Optional.ofNullable(parent).map(member -> member.id),
                attached,
                former,
                rttMicros.entrySet().stream()
                        .map(each -> new Rtt(each.getKey().id, each.getValue()))
                        .sorted(Comparator.comparingInt(Rtt::micros))
                        .limit(2 * MonitorChoice.MOST)
                        .toList());
    }
}
