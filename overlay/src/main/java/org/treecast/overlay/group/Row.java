package org.treecast.overlay.group;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.MemberRow;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Rtt;

/** What the owner knows of one member. */
final class Row {
    final NodeId id;
    final Set<Row> children = new LinkedHashSet<>();
    final Map<NodeId, Integer> rttMicros = new LinkedHashMap<>();

    /** Those with whom an edge has failed, and until when that counts against them. */
    final Map<NodeId, Long> shunned = new HashMap<>();

    Contact contact;
    long session;
    Interest interest;
    Capacity capacity;

    Presence presence = Presence.PRESENT;
    long presenceSince;
    long heardAt;

    /** Its neighbours when it came into doubt: they may be cut off until they are seen in the tree again. */
    List<NodeId> former = List.of();

    /** The parent that it has been given. Changed only by {@link Table}. */
    @Nullable
    Row parent;

    /** Whether it has confirmed that parent. */
    boolean attached;

    /** The parent that it last said it had. */
    @Nullable
    NodeId reportedParent;

    long unplacedSince;

    /** Until when it is to have no children, because it slows a live stream. */
    long laggingUntil;

    /** Whether it has ever been in the tree, so that what is sent is due to it. */
    boolean joined;

    /** The serial of its latest report. */
    long reported;

    /** A report confirms something only if it has seen the response with this serial. */
    long mustSee;

    List<Loss> losses = List.of();
    long lastLoss;
    long monitorsVersion;
    long respondedAt;
    int repeats;
    long changedAt;
    Link.@Nullable Hold watch;

    Row(Contact contact, long session, Interest interest, Capacity capacity, long now) {
        this.id = contact.id();
        this.contact = contact;
        this.session = session;
        this.interest = interest;
        this.capacity = capacity;
        this.presenceSince = now;
        this.heardAt = now;
        this.unplacedSince = now;
        this.laggingUntil = now;
    }

    boolean isPresent() {
        return presence == Presence.PRESENT;
    }

    boolean isLagging(long now) {
        return laggingUntil - now > 0;
    }

    boolean shuns(Row other, long now) {
        return shunned.getOrDefault(other.id, now) - now > 0 || other.shunned.getOrDefault(id, now) - now > 0;
    }

    /** Whether either can dial the other, or they have a link already. */
    boolean canLink(Row other) {
        return contact.isReachable() || other.contact.isReachable() || rttMicrosTo(other) > 0;
    }

    /** The lower of the two ends' measurements; 0 if there is none. */
    int rttMicrosTo(Row other) {
        int mine = rttMicros.getOrDefault(other.id, 0);
        int theirs = other.rttMicros.getOrDefault(id, 0);
        return mine == 0 || theirs == 0 ? mine + theirs : Math.min(mine, theirs);
    }

    boolean isBelow(Row ancestor) {
        for (Row above = this; above != null; above = above.parent) {
            if (above == ancestor) {
                return true;
            }
        }
        return false;
    }

    /** Children in doubt do not count, or a dead relay would keep its orphans from taking its place. */
    boolean hasSpareFanout() {
        return children.stream().filter(Row::isPresent).count() < capacity.fanout();
    }

    MemberRow toWire() {
        return new MemberRow(
                contact,
                session,
                interest,
                capacity,
                presence,
                Optional.ofNullable(parent).map(row -> row.id),
                attached,
                former,
                rttMicros.entrySet().stream()
                        .map(each -> new Rtt(each.getKey(), each.getValue()))
                        .toList());
    }
}
