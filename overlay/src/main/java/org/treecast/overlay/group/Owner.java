package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.overlay.directory.Courier;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Cleared;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.MemberRow;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.TreeSnapshot;

/** OMP's owner proxy. It turns the members' reports into responses; its collaborators do the deciding. */
final class Owner implements Table.Listener {
    private static final long BUSY_TICK = millis(100);
    private static final long IDLE_TICK = Reporter.LONGEST_INTERVAL;

    /** How long an owner that has just arrived waits for members that may exist, before it promises anything. */
    private static final long ROLL_CALL = seconds(1);

    /** How long a new root keeps its old parent, at most, while the old tree is joined to it from below. */
    private static final long UPROOTING = seconds(2);

    private static final long ENLIST_SPACING = seconds(2);

    private final Group group;
    private final Environment env;
    private final Courier courier;
    private final Table table;
    private final Attendance attendance;
    private final Placement placement;
    private final Rebuild rebuild;
    private final MonitorLists monitors;
    private final Standbys standbys;
    private final Tenure tenure;
    private final Listing listing;
    private final Set<Row> untold = new LinkedHashSet<>();
    private final Alarm alarm;
    private final long since;
    private final long joinsAt;
    private Claim claim;
    private long serial;
    private long nextEnlistAt;

    Owner(Group group, Claim claim, List<MemberRow> inherited, boolean othersMayExist) {
        this.group = group;
        this.env = group.env;
        this.courier = group.services.courier();
        this.claim = claim;
        this.since = env.now();
        this.nextEnlistAt = since;
        this.joinsAt = since + (othersMayExist ? ROLL_CALL : 0);
        this.alarm = new Alarm(env.scheduler(), this::settle);
        group.services.registry().onOwning(true);
        Row root = new Row(
                claim.owner(),
                group.session,
                group.interests.current(),
                new Capacity(env.settings().fanout(), 0, 0),
                since);
        root.reportedParent =
                Optional.ofNullable(group.neighbours.parent()).map(Contact::id).orElse(null);
        this.table = new Table(env, root, this);
        this.attendance = new Attendance(group.services, table, this);
        this.placement = new Placement(env, table);
        this.rebuild = new Rebuild(env, table, () -> group.charter().tree(), alarm::soon);
        this.monitors = new MonitorLists(env, table);
        this.standbys = new Standbys(courier, table);
        this.tenure = new Tenure(group, table, standbys, othersMayExist || !inherited.isEmpty());
        this.listing = new Listing(group, claim);
        table.inherit(inherited);
        untold.addAll(table.all());
        alarm.soon();
    }

    TreeSnapshot snapshot() {
        table.root.interest = group.interests.current();
        return table.snapshot(claim);
    }

    void onReport(Report report) {
        if (listing.isDeleted(report.charter().id())) {
            courier.send(
                    report.contact().id(),
                    new Deleted(group.name, report.charter().ids()));
            return;
        }
        if (report.term().beats(claim.term())) {
            // The member answers with the claim that it knows.
            courier.send(report.contact().id(), new Announce(claim));
            return;
        }
        group.mergeCharter(report.charter(), false);
        Row row = attendance.onReport(report, report.term().equals(claim.term()));
        if (row == null) {
            return;
        }
        if (rebuild.onMeasured(row, report.rtts())) {
            standbys.onChanged(row);
            rebuild.schedule();
            alarm.within(seconds(1));
        }
        if (report.wantsTable() && standbys.onOutOfStep(row)) {
            alarm.soon();
        }
        if (alarm.isImminent() || row.interest.isLeaving()) {
            untold.add(row);
            alarm.soon();
        } else {
            respond(row);
        }
    }

    @Override
    public void onChanged(Row row, boolean tell) {
        if (tell) {
            row.mustSee = serial + 1;
            untold.add(row);
        }
        row.changedAt = env.now();
        standbys.onChanged(row);
        rebuild.schedule();
        alarm.soon();
    }

    /** The charter has changed. */
    void restate() {
        rebuild.schedule();
        alarm.soon();
    }

    void tellAll(Message message) {
        table.all().stream()
                .filter(row -> row != table.root && row.presence != Presence.LEFT)
                .forEach(row -> courier.send(row.id, message));
    }

    /** Brings the tree one step nearer to what it should be, and tells those whom that concerns. */
    private void settle() {
        boolean busy = attendance.review();
        if (env.now() - joinsAt < 0 && !group.streams.isJoined()) {
            alarm.in(joinsAt - env.now());
            return;
        }
        group.onJoined();
        boolean unplaced = placement.placeAll();
        boolean rebuilding = rebuild.advance();
        busy |= unplaced || rebuilding;
        if (placement.needsRelay()) {
            enlistRelay();
        } else if (!unplaced) {
            releaseLeavers();
        }
        standbys.appoint();
        Claim now =
                new Claim(group.charter(), claim.epoch(), group.services.links().self(), standbys.contacts());
        if (!now.equals(claim)) {
            claim = now;
            group.onRestated(now);
            listing.update(now);
            table.all().stream().filter(Row::isPresent).forEach(untold::add);
        }
        standbys.replicate(claim);
        busy |= respondWhereDue();
        alarm.within(busy || placement.needsRelay() ? BUSY_TICK : IDLE_TICK);
        if (tenure.review(claim)) {
            alarm.within(5 * BUSY_TICK);
        }
    }

    /** A member may go once it has no children, by the table or by their own account. */
    private void releaseLeavers() {
        for (Row row : table.all()) {
            if (row != table.root
                    && row.isPresent()
                    && row.interest.isLeaving()
                    && row.children.isEmpty()
                    && table.all().stream()
                            .noneMatch(other -> other.isPresent() && row.id.equals(other.reportedParent))) {
                table.setPresence(row, Presence.LEFT);
            }
        }
    }

    /** Members that are hidden from each other need a third daemon between them. */
    private void enlistRelay() {
        List<Link> candidates = group.services.links().allUp().stream()
                .filter(link -> link.contact().isReachable())
                .filter(link -> Optional.ofNullable(table.get(link.peer()))
                        .filter(Row::isPresent)
                        .isEmpty())
                .toList();
        if (env.now() - nextEnlistAt >= 0 && !candidates.isEmpty()) {
            nextEnlistAt = env.now() + ENLIST_SPACING;
            courier.send(candidates.get(env.random().nextInt(candidates.size())).peer(), new Enlist(claim));
        }
    }

    /** Returns whether any member has yet to confirm something. */
    private boolean respondWhereDue() {
        boolean unconfirmed = false;
        for (Row row : table.all()) {
            boolean awaited = isAwaited(row) || (row == table.root && row.reportedParent != null);
            boolean overdue = env.now() - row.respondedAt >= (row == table.root ? 0 : courier.patience(row.id));
            boolean repeats =
                    (awaited && overdue) || (overdue && !attendance.cleared(row).isEmpty());
            if (untold.contains(row) || repeats) {
                respond(row);
            }
            unconfirmed |=
                    awaited || (row.isPresent() && !row.losses.isEmpty() && env.now() - row.changedAt < seconds(5));
        }
        untold.clear();
        return unconfirmed;
    }

    private static boolean isAwaited(Row row) {
        return row.presence == Presence.DOUBTED || (row.isPresent() && row.parent != null && !row.attached);
    }

    private void respond(Row row) {
        boolean missing = !row.isPresent() && row.presence != Presence.LEFT;
        boolean hasThatParent = row.parent != null && row.parent.id.equals(row.reportedParent);
        boolean repeat = isAwaited(row) && !untold.contains(row);
        row.repeats = repeat ? row.repeats + 1 : 0;
        row.respondedAt = env.now();
        List<Cleared> cleared = attendance.cleared(row);
        Response response = new Response(
                claim,
                row.session,
                ++serial,
                row.reported,
                orderFor(row),
                Optional.ofNullable(row.parent).map(parent -> parent.contact),
                missing || repeat || (hasThatParent && !row.attached) || !cleared.isEmpty(),
                row.isPresent() && row.attached ? monitors.forMember(row) : Optional.empty(),
                cleared,
                standbys.serial());
        courier.send(row.id, response, row.repeats);
    }

    private Message.Order orderFor(Row row) {
        if (row.presence == Presence.LEFT) {
            return Message.Order.RELEASED;
        } else if (row != table.root) {
            return row.parent == null ? Message.Order.WAIT : Message.Order.ATTACH;
        }
        Row oldParent = row.reportedParent == null ? null : table.get(row.reportedParent);
        boolean redundant = (oldParent != null && table.isRooted(oldParent)) || env.now() - since >= UPROOTING;
        return redundant || row.reportedParent == null ? Message.Order.ROOT : Message.Order.WAIT;
    }

    void stepDown(Claim successor) {
        tellAll(new Announce(successor));
        close();
    }

    void close() {
        alarm.cancel();
        rebuild.close();
        attendance.close();
        listing.withdraw();
        group.services.registry().onOwning(false);
    }
}
