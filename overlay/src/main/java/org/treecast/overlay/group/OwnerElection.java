package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Message.Vote;
import org.treecast.overlay.wire.Term;

/**
 * Sees to it that a member has an owner. At first it looks the group up, and founds it if there is none. When the owner
 * stops answering, a backup takes over at once; if no backup does, any member will, a little later. Either first asks
 * around, so that one bad link does not depose an owner that everybody else can hear.
 */
final class OwnerElection implements Link.Watcher {
    /** A created group's first epoch beats an implicit one's, so that its creator owns it if the two meet. */
    private static final long CREATED_EPOCH = 2;

    private static final long OVERDUE = seconds(1);
    private static final long OVERDUE_PER_GROUP = millis(1) / 4;
    private static final long LOOKUP_SPACING = seconds(1);
    private static final long FOUNDING_POLL = millis(500);

    /** How long each backup waits for the one before it. */
    private static final long TURN = seconds(1);

    /** How long an ordinary member waits for the backups, and at most as long again at random. */
    private static final long LAST_RESORT = seconds(3);

    /** A daemon that hears nobody at all is likelier to be cut off than to be the last one left. */
    private static final long ISOLATED = seconds(3);

    private static final long CANVASS_SPACING = millis(250);

    private final Group group;
    private final Environment env;
    private final Links links;
    private final Backup backup = new Backup();
    private final Alarm bid;
    private final Alarm count;
    private final Set<NodeId> unvoted = new LinkedHashSet<>();
    private Link.@Nullable Hold ownerLink;
    private int rank = -1;
    private long lookedUpAt;
    private long heardAt;
    private long suspectedAt;
    private boolean suspected;
    private boolean disowned;

    OwnerElection(Group group) {
        this.group = group;
        this.env = group.env;
        this.links = group.services.links();
        this.bid = new Alarm(env.scheduler(), this::canvass);
        this.count = new Alarm(env.scheduler(), this::takeOver);
        this.lookedUpAt = env.now() - LOOKUP_SPACING;
        this.heardAt = env.now() - LAST_RESORT;
    }

    boolean isBackup() {
        return rank >= 0;
    }

    /** Whether the owner has said that it has no such group. */
    boolean isDisowned() {
        return disowned;
    }

    boolean wantsTable() {
        return isBackup() && !backup.isInStep();
    }

    /** Finds the group, or founds it. */
    void search() {
        if (group.isClosed()) {
            group.opening.end();
            return;
        }
        lookUp(() -> {
            Refusal denial = group.guard.foundingDenial();
            if (group.title.claim() == null && denial != null && group.title.mayFound()) {
                onNotFounded(new Refusal(denial.code(), "there is no group " + group.name + ", and " + denial.text()));
            } else if (group.title.claim() == null && group.title.mayFound()) {
                found();
            } else if (group.title.claim() == null) {
                env.scheduler().after(LAST_RESORT, group.opening::begin);
            }
        });
    }

    /** The applications that wait share one search, so that they enter together and none misses the first stream. */
    private void onNotFounded(Refusal reason) {
        if (group.interests.onNotFounded(reason)) {
            group.opening.end();
            env.scheduler().after(FOUNDING_POLL, group.opening::begin);
        } else {
            group.close(reason);
        }
    }

    private void found() {
        GroupDescriptor descriptor = group.title.descriptor();
        long epoch = descriptor.tree() == TreeKind.BLOOM ? BloomPart.EPOCH : descriptor.created() ? CREATED_EPOCH : 1;
        Bytes bidding = Codec.encodeValue(new Claim(descriptor, epoch, links.self(), List.of()));
        group.services.directory().claim(GroupRecords.key(group.name), GroupRecords.OWNER_SLOT, bidding, entries -> {
            List<DirectoryRecord> others = entries.stream()
                    .filter(entry -> !entry.value().equals(Optional.of(bidding)))
                    .toList();
            onRecords(others, () -> {
                if (group.title.claim() != null) {
                    return;
                }
                if (descriptor.tree() == TreeKind.BLOOM) {
                    group.title.becomeSource(descriptor);
                } else {
                    group.title.own(epoch, List.of(), group.title.isReal());
                }
            });
        });
    }

    private void lookUp(Runnable then) {
        lookedUpAt = env.now();
        group.services.directory().lookup(GroupRecords.key(group.name), 0, entries -> onRecords(entries, then));
    }

    /** Acts on the records, and again once their unknown writers are identified; then goes on, if the group does. */
    void onRecords(List<DirectoryRecord> entries, Runnable then) {
        Set<NodeId> strangers = follow(entries);
        group.services.identifier().identify(strangers, () -> {
            if (!strangers.isEmpty()) {
                follow(entries);
            }
            if (!group.isClosed()) {
                then.run();
            }
        });
    }

    /** A record may lag behind what the owner says itself, so only a higher term counts. Returns the strangers. */
    private Set<NodeId> follow(List<DirectoryRecord> entries) {
        if (group.isClosed()) {
            return Set.of();
        }
        GroupRecords records = GroupRecords.read(group.services, group.name, entries, group.guard::accepts);
        Claim known = group.title.claim();
        Deleted deleted = records.deleted().get(group.title.descriptor().id());
        if (group.title.isReal() && deleted != null) {
            group.onDeleted(deleted);
        } else if (records.best() != null
                && (known == null || records.best().term().beats(known.term()))) {
            group.title.onClaim(records.best());
        }
        return records.strangers();
    }

    void onClaim(Claim claim, boolean newTerm) {
        int newRank = claim.backups().stream().map(Contact::id).toList().indexOf(env.self());
        if (newTerm || (newRank >= 0) != isBackup()) {
            rank = newRank;
            trust();
            releaseOwnerLink();
            if (isBackup()) {
                ownerLink = links.to(claim.owner()).hold(this);
            } else {
                backup.clear();
            }
        }
        rank = newRank;
    }

    void onOwnerHeard(Response response) {
        heardAt = env.now();
        trust();
        if (isBackup()) {
            backup.expect(response.claim().term(), response.replica());
            if (!backup.isInStep() && backup.mayAskAgain(env.now())) {
                group.reporter.soon();
            }
        } else {
            releaseOwnerLink();
        }
    }

    void onReplica(Replica replica) {
        if (!group.guard.accepts(replica.claim())) {
            return;
        }
        group.title.onClaim(replica.claim());
        Claim claim = requireNonNull(group.title.claim());
        if (!claim.term().equals(replica.claim().term())) {
            group.services.router().send(replica.claim().owner().id(), new Announce(claim));
        } else if (!replica.handover()) {
            backup.apply(replica);
        } else if (group.interests.current() != Interest.QUITS && env.may(Action.JOIN, group.name)) {
            group.title.own(claim.epoch() + 1, replica.rows(), false);
        }
    }

    /** Called with each report, with the time since the owner last answered one. */
    void onUnanswered(long nanos) {
        Claim claim = requireNonNull(group.title.claim());
        if (nanos < OVERDUE + group.services.registry().size() * OVERDUE_PER_GROUP || group.title.owner() != null) {
            return;
        }
        if (ownerLink == null) {
            // The relays may be what is broken; and the owner's host may say that it is dead.
            ownerLink = links.to(claim.owner()).hold(Link.Watcher.URGENT);
        }
        if (env.now() - lookedUpAt >= LOOKUP_SPACING) {
            claim.backups().forEach(each -> group.services.router().send(each.id(), new Announce(claim)));
            lookUp(() -> {});
        }
        suspect();
    }

    /** The owner's daemon runs but has no such group: it restarted, or the group was deleted. */
    void onNotHere(NodeId from) {
        Claim claim = group.title.claim();
        if (claim != null
                && claim.owner().id().equals(from)
                && group.title.owner() == null
                && group.title.bloom() == null
                && !disowned) {
            disowned = true;
            lookUp(() -> {
                if (disowned) {
                    suspected = false;
                    suspect();
                }
            });
        }
    }

    @Override
    public void onUp() {
        group.reporter.soon();
    }

    @Override
    public void onBroken() {
        if (!requireNonNull(ownerLink).link().isUp()) {
            group.reporter.soon();
            suspect();
        }
    }

    private void suspect() {
        if (suspected) {
            return;
        }
        suspected = true;
        suspectedAt = env.now();
        int backups = requireNonNull(group.title.claim()).backups().size();
        long ordinary = disowned
                ? backups * TURN + env.random().nextLong(TURN / 2)
                : LAST_RESORT + env.random().nextLong(LAST_RESORT);
        bid.in(isBackup() ? rank * TURN : ordinary);
    }

    private void trust() {
        suspected = false;
        disowned = false;
        bid.cancel();
        count.cancel();
    }

    private void canvass() {
        Claim claim = requireNonNull(group.title.claim());
        Link toOwner = links.find(claim.owner().id());
        boolean isolated = links.allUp().isEmpty() && (toOwner == null || !toOwner.isRefused());
        if (group.interests.current().isLeaving() && group.neighbours.children().isEmpty()) {
            group.close();
            return;
        }
        if (!env.may(Action.JOIN, group.name)
                || (!disowned && isOnlyBusy(claim.term()) && group.guard.accepts(claim))
                || (isolated && env.now() - suspectedAt < (isBackup() ? ISOLATED : 5 * ISOLATED))) {
            bid.in(CANVASS_SPACING);
            return;
        }
        unvoted.clear();
        unvoted.addAll(group.neighbours.all());
        claim.backups().forEach(each -> unvoted.add(each.id()));
        unvoted.addAll(backup.childrenOf(claim.owner().id()));
        unvoted.removeAll(List.of(env.self(), claim.owner().id()));
        long patience = 0;
        for (NodeId voter : unvoted) {
            group.services.router().send(voter, new Canvass(group.name, claim.term()));
            patience = Math.max(patience, group.services.router().patience(voter));
        }
        count.in(patience);
    }

    void onCanvass(NodeId from, Canvass canvass) {
        Claim claim = group.title.claim();
        if (claim != null && claim.term().beats(canvass.term())) {
            group.services.router().send(from, new Announce(claim));
        } else {
            group.services.router().send(from, new Vote(group.name, canvass.term(), hearsOwner(canvass.term())));
        }
    }

    /** Only what is recent counts: this member may be just about to notice too. */
    private boolean hearsOwner(Term term) {
        Link link = links.up(term.owner());
        boolean relies = isBackup() || group.neighbours.all().contains(term.owner());
        boolean overLink =
                link != null && relies && link.isHeardLately() && link.contact().incarnation() == term.incarnation();
        return (!suspected && (overLink || env.now() - heardAt < CANVASS_SPACING)) || (!disowned && isOnlyBusy(term));
    }

    /** Whether the link to the owner stands, and full queues explain why its answers are late. */
    private boolean isOnlyBusy(Term term) {
        Link link = links.up(term.owner());
        return link != null && link.isBusy() && link.contact().incarnation() == term.incarnation();
    }

    void onVote(NodeId from, Vote vote) {
        Claim claim = group.title.claim();
        if (claim == null || !count.isSet() || !claim.term().equals(vote.term()) || !unvoted.remove(from)) {
            return;
        }
        if (vote.ownerHeard()) {
            env.count("takeovers_vetoed");
            count.cancel();
            bid.in(CANVASS_SPACING);
        } else if (unvoted.isEmpty()) {
            count.soon();
        }
    }

    private void takeOver() {
        Claim claim = requireNonNull(group.title.claim());
        group.title.own(claim.epoch() + 1, backup.rowsAfterLosing(claim.owner().id()), true);
    }

    private void releaseOwnerLink() {
        if (ownerLink != null) {
            ownerLink.release();
            ownerLink = null;
        }
    }

    void close() {
        trust();
        releaseOwnerLink();
    }
}
