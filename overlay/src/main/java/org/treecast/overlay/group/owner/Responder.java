package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.LossClearance;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.MonitorList;
import org.treecast.overlay.wire.Presence;

/** Tells members what the owner has decided, and repeats it to those that have yet to confirm it. */
final class Responder {
    /** How long a new root keeps its old parent, at most, while the old tree is joined to it from below. */
    private static final long OLD_PARENT_TIMEOUT = seconds(2);

    /** For this long after a member changed, its losses are looked at often. */
    private static final long LOSS_WATCH_TIME = seconds(5);

    private final Environment env;
    private final Messenger messenger;
    private final MemberTable table;
    private final MemberTracker tracker;
    private final BackupReplicator backups;
    private final Set<MemberState> untold = new LinkedHashSet<>();
    private final MonitorLists monitorLists;
    private final long since;
    private long serial;

    Responder(
            Environment env, Messenger messenger, MemberTable table, MemberTracker tracker, BackupReplicator backups) {
        this.env = env;
        this.messenger = messenger;
        this.table = table;
        this.tracker = tracker;
        this.backups = backups;
        this.monitorLists = new MonitorLists(env, table);
        this.since = env.now();
    }

    /** The member gets a response in the next round, whether or not anything has changed. */
    void owe(MemberState member) {
        untold.add(member);
    }

    /** Its orders have changed, so only a report that has seen the next response confirms anything. */
    void onNewOrders(MemberState member) {
        member.mustSee = serial + 1;
        untold.add(member);
    }

    /** Returns whether any member has yet to confirm something. */
    boolean respondWhereDue(Claim claim, TreePlanner planner) {
        boolean unconfirmed = false;
        for (MemberState member : table.all()) {
            boolean awaited = isAwaited(member) || (member == table.root() && member.reportedParent != null);
            boolean mayRepeat = (awaited || !member.losses.isEmpty())
                    && env.now() - member.respondedAt
                            >= messenger.answerTimeout(member.id) << Math.min(member.repeats / 4, 3);
            if (untold.contains(member)
                    || (mayRepeat && (awaited || !tracker.cleared(member).isEmpty()))) {
                respond(member, claim, planner);
            }
            unconfirmed |= awaited
                    || (member.isPresent()
                            && !member.losses.isEmpty()
                            && env.now() - member.changedAt < LOSS_WATCH_TIME);
        }
        untold.clear();
        return unconfirmed;
    }

    private static boolean isAwaited(MemberState member) {
        return member.presence == Presence.DOUBTED || (member.isPresent() && member.parent != null && !member.attached);
    }

    void respond(MemberState member, Claim claim, TreePlanner planner) {
        boolean missing = !member.isPresent() && member.presence != Presence.LEFT;
        boolean hasThatParent = member.parent != null && member.parent.id.equals(member.reportedParent);
        boolean repeat = isAwaited(member) && !untold.contains(member);
        member.repeats = repeat ? member.repeats + 1 : 0;
        member.respondedAt = env.now();
        List<LossClearance> cleared = tracker.cleared(member);
        Response response = new Response(
                claim,
                member.session,
                ++serial,
                member.reported,
                orderFor(member),
                Optional.ofNullable(member.parent).map(parent -> parent.contact),
                missing || repeat || member.polled || (hasThatParent && !member.attached) || !cleared.isEmpty(),
                monitorsFor(member, planner),
                cleared,
                backups.serialFor(member));
        member.polled = false;
        messenger.send(member.id, response, member.repeats);
    }

    /** A member measures once it is in the tree, unless it may have to punch a hole in order to get in. */
    private Optional<MonitorList> monitorsFor(MemberState member, TreePlanner planner) {
        if (!member.isPresent() || !(member.attached || (member.parent == null && member.isHiddenFrom(table.root())))) {
            return Optional.empty();
        }
        return unlessKnown(
                member,
                planner.usesDelays()
                        ? monitorLists.of(member, planner.fit().isPresent())
                        : monitorLists.toPunch(member));
    }

    private static Optional<MonitorList> unlessKnown(MemberState member, List<Contact> contacts) {
        long version = (1L << Integer.SIZE) | Integer.toUnsignedLong(contacts.hashCode());
        return version == member.monitorsVersion ? Optional.empty() : Optional.of(new MonitorList(version, contacts));
    }

    private Message.Order orderFor(MemberState member) {
        if (member.presence == Presence.LEFT) {
            return Message.Order.RELEASED;
        } else if (member != table.root()) {
            return member.parent == null ? Message.Order.WAIT : Message.Order.ATTACH;
        }
        MemberState oldParent = member.reportedParent == null ? null : table.get(member.reportedParent);
        boolean redundant = (oldParent != null && table.isRooted(oldParent)) || env.now() - since >= OLD_PARENT_TIMEOUT;
        return redundant || member.reportedParent == null ? Message.Order.ROOT : Message.Order.WAIT;
    }
}
