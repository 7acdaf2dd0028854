package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.Optional;
import org.treecast.config.Action;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.ListedMember;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Message.FormerMembers;
import org.treecast.overlay.wire.Message.ListMembers;
import org.treecast.overlay.wire.Message.MemberList;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.TreeSnapshot;

/** OMP's owner proxy. It turns the members' reports into responses; its collaborators do the deciding. */
final class Owner implements MemberTable.Listener {
    private static final long BUSY_TICK = millis(100);

    /** One failure makes all of a daemon's groups busy at once. */
    private static final long TICK_PER_GROUP = millis(1) / 4;

    private static final long IDLE_TICK = Reporter.LONGEST_INTERVAL;

    /** How long an owner that has just arrived waits for members that may exist, before it promises anything. */
    private static final long ROLL_CALL = seconds(1);

    private static final long ENLIST_SPACING = seconds(2);
    private static final long POLL_SPACING = millis(1500);

    /** Odd, with its bits well mixed: 2^64 over the golden ratio. */
    private static final long VERSION_MULTIPLIER = 0x9E3779B97F4A7C15L;

    private final Group group;
    private final Environment env;
    private final MessageRouter router;
    private final MemberTable table;
    private final MemberTracker attendance;

    private final BackupReplicator standbys;
    private final HandoverPolicy tenure;
    private final OwnerRegistration listing;
    private final Responder responder;
    private final Alarm alarm;

    private final long joinsAt;
    private Claim claim;
    private Planning planning;
    private long nextEnlistAt;

    Owner(Group group, Claim claim, List<BackupRow> inherited, boolean othersMayExist) {
        this.group = group;
        this.env = group.env;
        this.router = group.services.router();
        this.claim = claim;
        this.nextEnlistAt = env.now();
        this.joinsAt = env.now() + (othersMayExist ? ROLL_CALL : 0);
        this.alarm = new Alarm(env.scheduler(), this::settle);
        group.services.registry().onOwning(true);
        MemberState root = new MemberState(
                claim.owner(),
                group.session,
                group.interests.current(),
                new Capacity(env.settings().fanout(), 0, 0, 0, 0),
                env);
        root.reportedParent =
                Optional.ofNullable(group.neighbours.parent()).map(Contact::id).orElse(null);
        this.table = new MemberTable(env, root, this);
        this.attendance = new MemberTracker(group.services, table, this);
        this.standbys = new BackupReplicator(router, table);
        this.responder = new Responder(group.services, table, attendance, standbys);
        this.planning = Planning.of(group, table, this::onNews, alarm::soon);
        this.tenure = new HandoverPolicy(group, table, standbys, othersMayExist || !inherited.isEmpty());
        this.listing = new OwnerRegistration(group, claim);
        table.inherit(inherited);
        table.all().forEach(responder::owe);
        planning.onMembersChanged();
        alarm.soon();
    }

    /** Takes these for members, on the word of an earlier owner, until they report or turn out to be gone. */
    void presume(List<Contact> members) {
        members.forEach(attendance::presume);
    }

    /** A daemon that was asked to report says that it is not in the group. */
    void onNotHere(NodeId from) {
        MemberState row = table.get(from);
        if (row != null && (row.presence == Presence.DOUBTED || row.presence == Presence.AWAY)) {
            attendance.onGone(row);
        }
    }

    TreeSnapshot snapshot() {
        table.root.interest = group.interests.current();
        return table.snapshot(claim);
    }

    /** Empty while members may exist that have not yet had the time to report to a new owner. */
    Optional<MemberList> list(ListMembers request) {
        if (env.now() - joinsAt < 0) {
            return Optional.empty();
        }
        table.root.interest = group.interests.current();
        List<ListedMember> members = table.all().stream()
                .filter(row -> !row.barred)
                .map(row ->
                        row.toListed(env.now(), env.settings().stallTimeout().toNanos()))
                .toList();
        long version = 1;
        for (ListedMember member : members) {
            long facts = member.status().name().hashCode() * 2L + (member.receives() ? 1 : 0);
            version = (version ^ member.incarnation() ^ facts) * VERSION_MULTIPLIER + 1;
        }
        return Optional.of(new MemberList(
                group.name,
                request.request(),
                version,
                version == request.version() ? Optional.empty() : Optional.of(members)));
    }

    /** Asks for a report from each member that has sent none lately. */
    void poll() {
        for (MemberState row : table.all()) {
            if (row.isPresent() && !row.polled && env.now() - row.heardAt >= POLL_SPACING) {
                row.polled = true;
                responder.owe(row);
                alarm.soon();
            }
        }
    }

    void onReport(Report report) {
        if (!group.guard.admits(report)) {
            Optional.ofNullable(table.get(report.contact().id()))
                    .filter(row -> row != table.root && row.presence != Presence.LEFT)
                    .ifPresent(row -> table.setPresence(row, Presence.LEFT));
            return;
        }
        Deleted deleted = listing.deletionOf(report.descriptor().id());
        if (deleted != null) {
            router.send(report.contact().id(), deleted);
            return;
        }
        if (report.term().beats(claim.term())) {
            // The member answers with the claim that it knows.
            router.send(report.contact().id(), new Announce(claim));
            return;
        }
        boolean reads = group.guard.may(report.contact().id(), Action.JOIN);
        if (reads) {
            group.title.mergeCharter(report.descriptor(), false);
        }
        MemberState row = attendance.onReport(report, report.term().equals(claim.term()), reads);
        if (row == null) {
            return;
        }
        if (row.barred == reads) {
            row.barred = !row.barred;
            List.copyOf(row.children).forEach(child -> table.assign(child, null));
            onChanged(row, false);
        }
        if (planning.strategy().onReport(row, report)) {
            planning.rebuild().schedule();
        }
        if (table.learn(row, report.rtts())) {
            standbys.onChanged(row);
            planning.rebuild().schedule();
            alarm.within(seconds(1));
        }
        if (report.wantsTable() && standbys.onOutOfStep(row)) {
            alarm.soon();
        }
        if (alarm.isImminent() || row.interest.isLeaving()) {
            responder.owe(row);
            alarm.soon();
        } else {
            responder.respond(row, claim, planning.strategy());
        }
    }

    void onSeek(Seek seek) {
        planning.strategy().onSeek(seek);
    }

    @Override
    public void onChanged(MemberState row, boolean tell) {
        if (tell) {
            responder.onNewOrders(row);
        }
        row.changedAt = env.now();
        standbys.onChanged(row);
        planning.onMembersChanged();
        alarm.soon();
    }

    /** The charter has changed. */
    void restate() {
        if (planning.kind() != group.title.descriptor().tree()) {
            planning.close();
            planning = Planning.of(group, table, this::onNews, alarm::soon);
        }
        planning.onMembersChanged();
        alarm.soon();
    }

    private void onNews() {
        planning.rebuild().schedule();
        alarm.soon();
    }

    void tellAll(Message message) {
        table.all().stream()
                .filter(row -> row != table.root && row.presence != Presence.LEFT)
                .forEach(row -> router.send(row.id, message));
    }

    /** Brings the tree one step nearer to what it should be, and tells those whom that concerns. */
    private void settle() {
        boolean busy = attendance.review();
        if (env.now() - joinsAt < 0 && !group.streams.isJoined()) {
            alarm.in(joinsAt - env.now());
            return;
        }
        group.onJoined();
        Placement placement = planning.placement();
        boolean unplaced = placement.placeAll();
        boolean rebuilding = planning.rebuild().advance();
        busy |= unplaced || rebuilding;
        if (placement.needsRelay()) {
            enlistRelay();
        } else if (!unplaced) {
            releaseLeavers();
        }
        standbys.appoint();
        Claim now = new Claim(
                group.title.descriptor(), claim.epoch(), group.services.links().self(), standbys.contacts());
        if (!now.equals(claim)) {
            claim = now;
            group.title.onRestated(now);
            listing.update(now);
            table.all().stream().filter(MemberState::isPresent).forEach(responder::owe);
        }
        standbys.replicate(claim);
        busy |= responder.respondWhereDue(claim, planning.strategy());
        long busyTick = Math.max(BUSY_TICK, group.services.registry().owned() * TICK_PER_GROUP);
        alarm.within(busy || placement.needsRelay() ? busyTick : IDLE_TICK);
        if (tenure.review(claim)) {
            alarm.within(5 * BUSY_TICK);
        }
    }

    /** A member may go once it has no children, by the table or by their own account. */
    private void releaseLeavers() {
        for (MemberState row : table.all()) {
            if (row != table.root
                    && row.isPresent()
                    && row.interest.isLeaving()
                    && row.children.isEmpty()
                    && !planning.strategy().pins(row)
                    && table.all().stream()
                            .noneMatch(other -> other.isPresent() && row.id.equals(other.reportedParent))) {
                table.setPresence(row, Presence.LEFT);
            }
        }
    }

    /** Members that are hidden from each other need a third daemon between them. */
    private void enlistRelay() {
        List<Link> candidates = group.services.links().allUp().stream()
                .filter(link -> link.contact().isReachable()
                        && env.access().allows(link.certifiedName(), Action.JOIN, group.name))
                .filter(link -> Optional.ofNullable(table.get(link.peer()))
                        .filter(MemberState::isPresent)
                        .isEmpty())
                .toList();
        if (env.now() - nextEnlistAt >= 0 && !candidates.isEmpty()) {
            nextEnlistAt = env.now() + ENLIST_SPACING;
            router.send(candidates.get(env.random().nextInt(candidates.size())).peer(), new Enlist(claim));
        }
    }

    void stepDown(Claim successor) {
        tellAll(new Announce(successor));
        FormerMembers members = new FormerMembers(
                group.name,
                table.all().stream()
                        .filter(row -> row.interest == Interest.RECEIVES
                                && row.presence != Presence.LEFT
                                && row.presence != Presence.DEAD)
                        .map(row -> row.contact)
                        .toList());
        // Nothing answers it, so it goes by both ways.
        router.send(successor.owner().id(), members, 0);
        router.send(successor.owner().id(), members, 1);
        close();
    }

    void close() {
        alarm.cancel();
        planning.close();
        attendance.close();
        listing.withdraw();
        group.services.registry().onOwning(false);
    }
}
