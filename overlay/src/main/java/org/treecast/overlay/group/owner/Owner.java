package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.function.Function;
import org.treecast.config.Action;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.group.election.OwnerLookup;
import org.treecast.overlay.group.election.OwnerRegistration;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.group.member.GroupLoad;
import org.treecast.overlay.group.member.Reporter;
import org.treecast.overlay.group.member.TreeMember;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.FormerMembers;
import org.treecast.overlay.wire.Message.ListMembers;
import org.treecast.overlay.wire.Message.NotHere;
import org.treecast.overlay.wire.Message.UplinkReport;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.TreeSnapshot;
import org.treecast.overlay.wire.UplinkSnapshot;

/** OMP's owner proxy. It turns the members' reports into responses; its collaborators do the deciding. */
public final class Owner {
    private static final long BUSY_TICK = millis(100);

    /** One failure makes all of a daemon's groups busy at once, so the tick grows with their number. */
    private static final long TICK_PER_GROUP = millis(1) / 4;

    private static final long IDLE_TICK = Reporter.LONGEST_INTERVAL;

    /** How long a new owner waits for members that may exist, before it counts itself joined or lists the members. */
    private static final long GRACE_PERIOD = seconds(1);

    private static final long POLL_SPACING = millis(1500);
    private static final int MAX_CANDIDATES = 16;

    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final GroupAccess access;
    private final GroupLoad load;
    private final Function<TreeKind, TreePlanner.Factory> planners;
    private final Ownership ownership;
    private final TreeMember self;
    private final MemberTable table;
    private final MemberTracker tracker;
    private final BackupReplicator backups;
    private final HandoverPolicy handover;
    private final RelayRecruiter recruiter;
    private final OwnerRegistration registration;
    private final Responder responder;
    private final UplinkSurvey survey;
    private final Alarm alarm;
    private final long graceEndsAt;
    private Planning planning;

    /** @param othersMayExist whether there may be members that will only now learn of this daemon */
    public Owner(
            Environment env,
            Links links,
            Messenger messenger,
            GroupAccess access,
            GroupLoad load,
            Function<TreeKind, TreePlanner.Factory> planners,
            Ownership ownership,
            OwnerLookup lookup,
            TreeMember self,
            List<BackupRow> inherited,
            boolean othersMayExist) {
        this.env = env;
        this.links = links;
        this.messenger = messenger;
        this.access = access;
        this.load = load;
        this.planners = planners;
        this.ownership = ownership;
        this.self = self;
        graceEndsAt = env.now() + (othersMayExist ? GRACE_PERIOD : 0);
        alarm = new Alarm(env.scheduler(), this::settle);
        load.addOwned(1);
        MemberState root = new MemberState(
                claim().owner(),
                self.session(),
                self.interest(),
                new Capacity(Capacity.fanoutOf(env.settings()), 0, 0, 0, 0),
                env);
        root.reportedParent = self.parent().map(Contact::id).orElse(null);
        table = new MemberTable(env, ownership.group(), root, this::onChanged);
        tracker = new MemberTracker(env, links, table, this::onChanged);
        backups = new BackupReplicator(messenger, table);
        responder = new Responder(env, messenger, table, tracker, backups);
        survey = new UplinkSurvey(env, messenger, table, new SurveyListener());
        recruiter = new RelayRecruiter(env, links, messenger, table);
        planning = newPlanning();
        handover = new HandoverPolicy(env, load, table, backups, othersMayExist || !inherited.isEmpty());
        registration = lookup.register(true);
        table.inherit(inherited);
        table.all().forEach(responder::owe);
        planning.onMembersChanged();
        alarm.soon();
    }

    /** Takes these for members, on the word of an earlier owner, until they report or turn out to be gone. */
    public void presume(List<Contact> members) {
        members.forEach(tracker::presume);
    }

    public TreeSnapshot snapshot() {
        table.root().interest = self.interest();
        return table.snapshot(claim());
    }

    public UplinkSnapshot uplinks() {
        return table.uplinks(links.uplink().use());
    }

    /** There is no answer while members may exist that have not yet had the time to report to a new owner. */
    public void onListMembers(NodeId from, ListMembers request) {
        if (env.now() - graceEndsAt >= 0) {
            table.root().interest = self.interest();
            messenger.send(from, table.list(request));
        }
    }

    /** A daemon that was asked to report says that it is not in the group. */
    public void onNotHere(NodeId from) {
        tracker.onNotHere(from);
    }

    /** Asks for a report from each member that has sent none lately. */
    public void poll() {
        for (MemberState member : table.all()) {
            if (member.isPresent() && !member.polled && env.now() - member.heardAt >= POLL_SPACING) {
                member.polled = true;
                responder.owe(member);
                alarm.soon();
            }
        }
    }

    public void onReport(Report report) {
        NodeId from = report.contact().id();
        Deleted deleted = registration.deletionOf(report.descriptor().id());
        if (!access.admits(report)) {
            tracker.expel(from);
        } else if (deleted != null) {
            messenger.send(from, deleted);
        } else if (report.term().beats(claim().term())) {
            // The member answers with the higher claim that it knows.
            ownership.announceTo(from);
        } else {
            boolean reads = access.may(from, Action.JOIN, ownership.group());
            if (reads) {
                ownership.merge(report.descriptor());
            }
            tracker.onReport(report, report.term().equals(claim().term()), reads)
                    .ifPresent(member -> answer(member, report));
        }
    }

    public void onUplinkReport(NodeId from, UplinkReport report) {
        MemberState member = table.get(from);
        if (member != null) {
            survey.onReport(member, report);
        }
    }

    public void onDescriptorChanged() {
        if (planning.kind() != ownership.descriptor().tree()) {
            planning.close();
            planning = newPlanning();
        }
        planning.onMembersChanged();
        alarm.soon();
    }

    public void tellAll(Message message) {
        table.all().stream()
                .filter(member -> member != table.root() && member.presence != Presence.LEFT)
                .forEach(member -> messenger.send(member.id, message));
    }

    public void stepDown(Claim successor) {
        tellAll(new Announce(successor));
        FormerMembers members = new FormerMembers(ownership.group(), table.receivers());
        // Nothing answers it, so it goes both the usual way and the way of a repeat.
        messenger.send(successor.owner().id(), members, 0);
        messenger.send(successor.owner().id(), members, 1);
        close();
    }

    public void close() {
        alarm.cancel();
        planning.close();
        tracker.close();
        survey.close();
        registration.withdraw();
        load.addOwned(-1);
    }

    public void checkInvariants() {
        check(alarm.isSet(), "an owner always has a next look at its table");
        check(planning.kind() == ownership.descriptor().tree(), "the planner is that of the group's strategy");
        table.checkInvariants();
        backups.checkInvariants();
    }

    private Claim claim() {
        return ownership.claim().orElseThrow();
    }

    private Planning newPlanning() {
        TreeKind kind = ownership.descriptor().tree();
        TreePlanner.Factory strategy = planners.apply(kind);
        TreePlanner planner = strategy.planner(this::claim, table, this::onNewTree);
        return new Planning(
                kind,
                planner,
                new Placement(env, table, planner, strategy.usesMesh()),
                new Rebuild(env, table, planner, strategy.usesMesh(), survey::awaitsTrials, this::onPlanned));
    }

    private void onPlanned(boolean hasMoves) {
        survey.onPlanned();
        if (hasMoves) {
            alarm.soon();
        }
    }

    private void onNewTree() {
        planning.rebuild().schedule("its routes or members changed");
        alarm.soon();
    }

    private void answer(MemberState member, Report report) {
        survey.expire(member);
        // Where the member measures its links, the survey can tell a full uplink from a slow neighbour.
        if (!member.barred
                && !(planning.planner().fitsUplinks() && member.uplink.use().isPresent())) {
            tracker.onCongestion(member, report.congested());
        }
        List<NodeId> candidates =
                report.candidates().stream().limit(MAX_CANDIDATES).toList();
        if (!candidates.equals(member.candidates)) {
            member.candidates = candidates;
            planning.rebuild().schedule("a member found other parents");
        }
        if (planning.planner().onReport(member)) {
            planning.rebuild().schedule("another member sends most");
        }
        if (table.learn(member, report.rtts())) {
            backups.onChanged(member);
            planning.rebuild().schedule("new delays were measured");
            alarm.within(seconds(1));
        }
        if (report.wantsTable() && backups.onOutOfStep(member)) {
            alarm.soon();
        }
        if (alarm.isImminent() || member.interest.isLeaving()) {
            responder.owe(member);
            alarm.soon();
        } else {
            responder.respond(member, claim(), planning.planner());
        }
    }

    private void onChanged(MemberState member, boolean newOrders) {
        if (newOrders) {
            responder.onNewOrders(member);
        }
        member.changedAt = env.now();
        backups.onChanged(member);
        planning.onMembersChanged();
        alarm.soon();
    }

    /** Brings the tree one step nearer to what it should be, and tells the members that are affected. */
    private void settle() {
        boolean busy = tracker.review();
        if (env.now() - graceEndsAt < 0 && !self.isJoined()) {
            alarm.in(graceEndsAt - env.now());
            return;
        }
        self.markJoined();
        Placement placement = planning.placement();
        boolean unplaced = placement.placeAll();
        busy |= planning.rebuild().advance() || unplaced || placement.needsRelay();
        if (placement.needsRelay()) {
            recruiter.recruit(claim());
        } else if (!unplaced) {
            placement.releaseLeavers();
        }
        backups.appoint();
        restateClaim();
        busy |= backups.replicate(claim());
        busy |= responder.respondWhereDue(claim(), planning.planner());
        alarm.within(busy ? Math.max(BUSY_TICK, load.owned() * TICK_PER_GROUP) : IDLE_TICK);
        switch (handover.review(claim(), self.interest())) {
            case KEEP -> {}
            case LOOK_AGAIN -> alarm.within(5 * BUSY_TICK);
            case END_GROUP -> {
                table.all().forEach(member -> messenger.send(member.id, new NotHere(ownership.group())));
                self.leave();
            }
        }
    }

    private void restateClaim() {
        Claim now = new Claim(ownership.descriptor(), claim().epoch(), links.self(), backups.contacts());
        if (!now.equals(claim())) {
            ownership.restate(now);
            registration.update(now);
            table.all().stream().filter(MemberState::isPresent).forEach(responder::owe);
        }
    }

    private final class SurveyListener implements UplinkSurvey.Listener {
        @Override
        public TreePlanner planner() {
            return planning.planner();
        }

        @Override
        public boolean isLive() {
            return ownership.descriptor().delivery() == Delivery.LIVE;
        }

        @Override
        public void onUplinksChanged(String reason) {
            planning.rebuild().hurry(reason);
        }

        @Override
        public void onAmple() {
            planning.rebuild().schedule("its load has eased");
        }
    }
}
