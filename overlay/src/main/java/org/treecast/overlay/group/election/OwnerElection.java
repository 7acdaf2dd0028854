package org.treecast.overlay.group.election;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.treecast.config.Action;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Message.Vote;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Term;

/**
 * Replaces an owner that has stopped answering. A member that suspects the owner waits for its turn: the first backup
 * not at all, the second a little, and any other member longer. It then holds a {@link PreVote}, and takes over unless
 * that is vetoed. Any word from the owner, or a higher claim, ends the suspicion.
 */
public final class OwnerElection implements Link.Watcher {
    /** For how long a report may go unanswered. A daemon in many groups allows more, as its own answers queue up. */
    private static final long REPORT_TIMEOUT = seconds(1);

    private static final long REPORT_TIMEOUT_PER_GROUP = millis(1) / 4;

    /** How long each backup waits for the one before it. */
    private static final long BACKUP_DELAY = seconds(1);

    /** How long an ordinary member waits for the backups, and at most as long again at random. */
    private static final long MEMBER_DELAY = seconds(3);

    /** A daemon that hears nobody at all is likelier to be cut off than to be the last one left, so it waits. */
    private static final long CUT_OFF_BACKUP_DELAY = seconds(3);

    private static final long CUT_OFF_MEMBER_DELAY = seconds(15);

    /**
     * A daemon that hears the owner's heartbeats, or still has a parent between itself and the owner, waits this long.
     * Its messages are likelier to be stuck than the owner to be dead, and the owner's children would see a death.
     */
    private static final long UNLIKELY_DELAY = seconds(60);

    /**
     * An ordinary member often has no link to the backups, who are the ones to know. Among a thousand members on full
     * uplinks, one whose question or answer is late is soon found, so it asks this often.
     */
    private static final int MEMBER_TRIES = 4;

    private static final long VOTE_SPACING = millis(250);

    /** This daemon's place in the tree. */
    public interface Elector {
        Interest interest();

        Optional<Contact> parent();

        List<NodeId> neighbours();

        void reportSoon();

        /** Leaves the group if it wants to and has no children. Returns whether it did. */
        boolean leaveIfUnneeded();
    }

    private final Environment env;
    private final Messenger messenger;
    private final Ownership ownership;
    private final OwnerLookup lookup;
    private final OwnerLink ownerLink;
    private final Elector self;
    private final BackupTable table = new BackupTable();
    private final Alarm takeoverDelay;
    private final PreVote preVote;

    /** Its place among the backups, or -1. */
    private int rank = -1;

    private long heardAt;
    private OptionalLong suspectedSince = OptionalLong.empty();
    private boolean ownerDeniesGroup;

    public OwnerElection(
            Environment env,
            Messenger messenger,
            Ownership ownership,
            OwnerLookup lookup,
            OwnerLink ownerLink,
            Elector self) {
        this.env = env;
        this.messenger = messenger;
        this.ownership = ownership;
        this.lookup = lookup;
        this.ownerLink = ownerLink;
        this.self = self;
        this.takeoverDelay = new Alarm(env.scheduler(), this::startPreVote);
        this.preVote = new PreVote(env.scheduler(), messenger, this::takeOver);
        this.heardAt = env.now() - MEMBER_DELAY;
    }

    public boolean isBackup() {
        return rank >= 0;
    }

    /** Whether the owner's daemon has said that it has no such group. */
    public boolean ownerDeniesGroup() {
        return ownerDeniesGroup;
    }

    public boolean wantsTable() {
        return isBackup() && !table.isInStep();
    }

    /** A backup keeps a link to the owner, and so learns of its death with no report. */
    public void follow(Claim claim, boolean newTerm) {
        boolean wasBackup = isBackup();
        rank = claim.backups().stream().map(Contact::id).toList().indexOf(env.self());
        if (newTerm || wasBackup != isBackup()) {
            stop();
            if (isBackup()) {
                ownerLink.hold(claim.owner(), this);
            } else {
                table.clear();
            }
        }
    }

    public void onResponse(Response response) {
        heardAt = env.now();
        clearSuspicion();
        if (isBackup()) {
            table.expect(response.claim().term(), response.replica());
            if (!table.isInStep() && table.mayAskAgain(env.now())) {
                self.reportSoon();
            }
        } else {
            ownerLink.release();
        }
    }

    /** The owner sends its table to its backups, and to the member that it hands the group to. */
    public void onReplica(Replica replica) {
        if (!ownership.onOwnersClaim(replica.claim()) || ownership.hasFixedOwner()) {
            return;
        }
        if (!replica.handover()) {
            table.apply(replica);
        } else if (self.interest() != Interest.QUITS && env.may(Action.JOIN, ownership.group())) {
            ownership.takeOver(replica.rows(), false);
        }
    }

    /** Called with each report, with the time since the owner last answered one. */
    public void onUnanswered(long nanos, int groupsJoined) {
        if (nanos < REPORT_TIMEOUT + groupsJoined * REPORT_TIMEOUT_PER_GROUP || ownership.isOwner()) {
            return;
        }
        // A direct link helps if the relays are what is broken; and the owner's host may say that its daemon is dead.
        ownerLink.hold(claim().owner(), Link.Watcher.URGENT);
        onDoubt();
        if (!lookup.isRecent()) {
            // A backup or the directory may know of a successor already.
            claim().backups().forEach(backup -> ownership.announceTo(backup.id()));
            lookup.lookUp(() -> {});
        }
        suspect();
    }

    /** If it is the owner's daemon that has no such group, it has restarted, or the group was deleted. */
    public void onNotHere(NodeId from) {
        if (ownership.ownerId().equals(Optional.of(from))
                && !ownership.isOwner()
                && !ownership.hasFixedOwner()
                && !ownerDeniesGroup) {
            ownerDeniesGroup = true;
            lookup.lookUp(() -> {
                if (ownerDeniesGroup) {
                    scheduleTakeover();
                }
            });
        }
    }

    /** A stream is running, so a backup must notice the owner's death at once. */
    public void onFlow() {
        ownerLink.stir();
    }

    /** Another member may have lost the owner, which a resting link would be slow to show. */
    public void onDoubt() {
        ownership.ownerId().ifPresent(ownerLink::stir);
    }

    public void onCanvass(NodeId from, Canvass canvass) {
        onDoubt();
        if (!ownership.sendClaimIfNewer(from, canvass.term())) {
            messenger.send(from, new Vote(ownership.group(), canvass.term(), hearsOwner(canvass.term())));
        }
    }

    public void onVote(NodeId from, Vote vote) {
        if (preVote.isOpen() && claim().term().equals(vote.term()) && preVote.isVetoedBy(from, vote.ownerHeard())) {
            env.count("takeovers_vetoed");
            takeoverDelay.in(VOTE_SPACING);
        }
    }

    @Override
    public boolean restsWhileIdle() {
        return true;
    }

    @Override
    public void onUp() {
        self.reportSoon();
    }

    @Override
    public void onBroken() {
        if (!ownerLink.isUp()) {
            self.reportSoon();
            suspect();
        }
    }

    /** Ends any suspicion, and lets go of the link to the owner. */
    public void stop() {
        clearSuspicion();
        ownerLink.release();
    }

    public void checkInvariants() {
        check(
                suspectedSince.isPresent() == (takeoverDelay.isSet() || preVote.isOpen()),
                "suspicion, and only that, leads to a vote");
        check(suspectedSince.isEmpty() || !ownership.isOwner(), "an owner does not suspect itself");
        check(!isBackup() || ownership.claim().isPresent(), "a backup has an owner");
    }

    private Claim claim() {
        return ownership.claim().orElseThrow();
    }

    private void clearSuspicion() {
        suspectedSince = OptionalLong.empty();
        ownerDeniesGroup = false;
        takeoverDelay.cancel();
        preVote.cancel();
    }

    private void suspect() {
        if (suspectedSince.isEmpty()) {
            scheduleTakeover();
        }
    }

    private void scheduleTakeover() {
        if (suspectedSince.isEmpty()) {
            env.report(new GroupEvent.OwnerSuspected(
                    ownership.group(), claim().owner().name()));
        }
        suspectedSince = OptionalLong.of(env.now());
        long memberDelay = ownerDeniesGroup
                ? claim().backups().size() * BACKUP_DELAY + env.random().nextLong(BACKUP_DELAY / 2)
                : MEMBER_DELAY + env.random().nextLong(MEMBER_DELAY);
        takeoverDelay.in(isBackup() ? rank * BACKUP_DELAY : memberDelay);
    }

    private void startPreVote() {
        Claim claim = claim();
        NodeId owner = claim.owner().id();
        long suspectedFor = env.now() - suspectedSince.orElseThrow();
        if (self.leaveIfUnneeded()) {
            return;
        }
        if (!env.may(Action.JOIN, claim.group())
                || (isOnlyBusy(claim.term()) && ownership.accepts(claim))
                || suspectedFor < patience(claim)) {
            takeoverDelay.in(VOTE_SPACING);
            return;
        }
        Set<NodeId> voters = new LinkedHashSet<>(self.neighbours());
        claim.backups().forEach(backup -> voters.add(backup.id()));
        voters.addAll(table.childrenOf(owner));
        voters.removeAll(List.of(env.self(), owner));
        preVote.open(claim, voters, isBackup() || ownerDeniesGroup ? 1 : MEMBER_TRIES);
    }

    /** For how long a suspicion must last, where there is reason to doubt it. */
    private long patience(Claim claim) {
        NodeId owner = claim.owner().id();
        if (ownerLink.isCutOff(owner)) {
            return isBackup() ? CUT_OFF_BACKUP_DELAY : CUT_OFF_MEMBER_DELAY;
        }
        boolean farBelow =
                self.parent().filter(parent -> !parent.id().equals(owner)).isPresent();
        boolean unlikely = ownerLink.isHeardLately(claim.term()) || (farBelow && !isBackup());
        return unlikely && !ownerDeniesGroup && ownership.accepts(claim) ? UNLIKELY_DELAY : 0;
    }

    /** Only what is recent counts: this member may be just about to notice too. */
    private boolean hearsOwner(Term term) {
        boolean overLink = (isBackup() || self.neighbours().contains(term.owner())) && ownerLink.isHeardLately(term);
        return (suspectedSince.isEmpty() && (overLink || env.now() - heardAt < VOTE_SPACING)) || isOnlyBusy(term);
    }

    private boolean isOnlyBusy(Term term) {
        return !ownerDeniesGroup && ownerLink.isBusy(term);
    }

    private void takeOver() {
        ownership.takeOver(table.rowsAfterLosing(claim().owner().id()), true);
    }
}
