package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.LossClearance;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.MonitorList;
import org.treecast.overlay.wire.Presence;

/** Tells members what the owner has decided, and repeats it to those that have yet to confirm it. */
final class Responder {
    /** How long a new root keeps its old parent, at most, while the old tree is joined to it from below. */
    private static final long UPROOTING = seconds(2);

    /** For this long after a member's row changed, its losses are looked at often. */
    private static final long WATCHFUL = seconds(5);

    private final Environment env;
    private final MessageRouter router;
    private final MemberTable table;
    private final MemberTracker attendance;
    private final BackupReplicator standbys;
    private final Set<MemberState> untold = new LinkedHashSet<>();
    private final long since;
    private long serial;

    Responder(Services services, MemberTable table, MemberTracker attendance, BackupReplicator standbys) {
        this.env = services.env();
        this.router = services.router();
        this.table = table;
        this.attendance = attendance;
        this.standbys = standbys;
        this.since = env.now();
    }

    void owe(MemberState row) {
        untold.add(row);
    }

    /** Its orders have changed, so only a report that has seen the next response confirms anything. */
    void onNewOrders(MemberState row) {
        row.mustSee = serial + 1;
        untold.add(row);
    }

    /** Returns whether any member has yet to confirm something. */
    boolean respondWhereDue(Claim claim, Strategy strategy) {
        boolean unconfirmed = false;
        for (MemberState row : table.all()) {
            boolean awaited = isAwaited(row) || (row == table.root && row.reportedParent != null);
            boolean mayRepeat = (awaited || !row.losses.isEmpty())
                    && env.now() - row.respondedAt >= router.patience(row.id) << Math.min(row.repeats / 4, 3);
            if (untold.contains(row)
                    || (mayRepeat && (awaited || !attendance.cleared(row).isEmpty()))) {
                respond(row, claim, strategy);
            }
            unconfirmed |=
                    awaited || (row.isPresent() && !row.losses.isEmpty() && env.now() - row.changedAt < WATCHFUL);
        }
        untold.clear();
        return unconfirmed;
    }

    private static boolean isAwaited(MemberState row) {
        return row.presence == Presence.DOUBTED || (row.isPresent() && row.parent != null && !row.attached);
    }

    void respond(MemberState row, Claim claim, Strategy strategy) {
        boolean missing = !row.isPresent() && row.presence != Presence.LEFT;
        boolean hasThatParent = row.parent != null && row.parent.id.equals(row.reportedParent);
        boolean repeat = isAwaited(row) && !untold.contains(row);
        row.repeats = repeat ? row.repeats + 1 : 0;
        row.respondedAt = env.now();
        List<LossClearance> cleared = attendance.cleared(row);
        Response response = new Response(
                claim,
                row.session,
                ++serial,
                row.reported,
                orderFor(row),
                Optional.ofNullable(row.parent).map(parent -> parent.contact),
                missing || repeat || row.polled || (hasThatParent && !row.attached) || !cleared.isEmpty(),
                row.isPresent() && row.attached ? unlessKnown(row, strategy.monitors(row)) : Optional.empty(),
                cleared,
                standbys.serial());
        row.polled = false;
        router.send(row.id, response, row.repeats);
    }

    private static Optional<MonitorList> unlessKnown(MemberState row, List<Contact> contacts) {
        long version = (1L << Integer.SIZE) | Integer.toUnsignedLong(contacts.hashCode());
        return version == row.monitorsVersion ? Optional.empty() : Optional.of(new MonitorList(version, contacts));
    }

    private Message.Order orderFor(MemberState row) {
        if (row.presence == Presence.LEFT) {
            return Message.Order.RELEASED;
        } else if (row != table.root) {
            return row.parent == null ? Message.Order.WAIT : Message.Order.ATTACH;
        }
        MemberState oldParent = row.reportedParent == null ? null : table.get(row.reportedParent);
        boolean redundant = (oldParent != null && table.isRooted(oldParent)) || env.now() - since >= UPROOTING;
        return redundant || row.reportedParent == null ? Message.Order.ROOT : Message.Order.WAIT;
    }
}
