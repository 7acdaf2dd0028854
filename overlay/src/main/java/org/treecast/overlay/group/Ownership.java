package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.strategy.bloom.BloomRouter.Beginning;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.TreeSnapshot;

/** What a group is, and whose: its charter, the best claim to it, and this daemon's office if that claim is its own. */
final class Ownership {
    private final Group group;
    private final Environment env;

    /** The best known; until the group is found, what this daemon would found it with. */
    private GroupDescriptor descriptor;

    /** Whether the charter is only a proposal, to be dropped if the group turns out to exist. */
    private boolean proposed;

    private @Nullable Claim claim;

    private @Nullable Owner owner;

    private @Nullable BloomPart bloom;

    private boolean creator;

    Ownership(Group group, GroupDescriptor descriptor, boolean proposed) {
        this.group = group;
        this.env = group.env;
        this.descriptor = descriptor;
        this.proposed = proposed;
    }

    GroupDescriptor descriptor() {
        return descriptor;
    }

    /** Whether the charter is that of a group that exists, or once did. */
    boolean isReal() {
        return !proposed;
    }

    /** Null until an owner is known. */
    @Nullable
    Claim claim() {
        return claim;
    }

    /** Null unless this daemon owns the group. */
    @Nullable
    Owner owner() {
        return owner;
    }

    /** Null unless it is a {@code bloom} group whose source is known. */
    @Nullable
    BloomPart bloom() {
        return bloom;
    }

    /** This daemon created the group, or means to. */
    void markCreator() {
        creator = true;
    }

    /** Only a daemon that may read a group may found it, and only its creator a {@code bloom} group. */
    boolean mayFound() {
        return (creator || descriptor.tree() != TreeKind.BLOOM) && env.may(Action.JOIN, group.name);
    }

    /** Empty unless this daemon is the owner or the source. */
    Optional<TreeSnapshot> snapshot() {
        return bloom != null ? bloom.snapshot() : Optional.ofNullable(owner).map(Owner::snapshot);
    }

    /** Takes in the IDs and settings of another charter for this group.name, which wins a tie if it is the owner's. */
    void mergeCharter(GroupDescriptor other, boolean fromOwner) {
        if (!fromOwner && claim != null && (other.tree() == TreeKind.BLOOM || !group.guard.accepts(other))) {
            // Only a source's claim makes a group a bloom group.

            return;
        }
        GroupDescriptor before = descriptor;
        descriptor = proposed ? other : fromOwner ? other.merge(descriptor) : descriptor.merge(other);
        proposed = false;
        if (descriptor.tree() != before.tree()) {
            group.changeManner();
        }
        if (!descriptor.equals(before)) {
            group.streams.setDelivery(descriptor.delivery());
            if (owner != null) {
                owner.restate();
            } else if (!fromOwner) {
                group.reporter.soon();
            }
            group.interests.onCharterChanged();
        }
    }

    /** Lets newcomers follow the group, whatever they think of its founder. */
    void forgetFounder() {
        descriptor = descriptor.unclaimed();
        if (owner != null) {
            owner.restate();
        }
    }

    /** Every claim that this daemon hears of comes here, and the highest term wins. */
    void onClaim(Claim heard) {
        int order = claim == null ? 1 : heard.term().compareTo(claim.term());
        boolean isBloom = heard.descriptor().tree() == TreeKind.BLOOM;
        if (order < 0
                || !group.guard.accepts(heard)
                || (order == 0 && (owner != null || isBloom))
                || (!isBloom && isReal() && descriptor.tree() == TreeKind.BLOOM)) {
            return;
        }
        Beginning beginning = claim != null ? Beginning.CONVERTED : isReal() ? Beginning.RESTORED : Beginning.NEW;
        Owner deposed = owner;
        owner = null;
        claim = heard;
        mergeCharter(heard.descriptor(), true);
        if (deposed != null) {
            deposed.stepDown(heard);
        }
        if (isBloom) {
            enterBloom(heard, beginning);
            return;
        }
        if (heard.owner().id().equals(env.self())) {
            // Only an earlier stay of this daemon's can have made that claim.
            own(heard.epoch() + 1, List.of(), true);
            return;
        }
        group.succession.onClaim(heard, order > 0);
        if (order > 0) {
            group.reporter.onNewOwner();
            group.neighbours.tell(new Announce(heard));
        }
    }

    /** Makes this daemon the source of a {@code bloom} group, in place of any implicit one of that group.name. */
    void becomeSource(GroupDescriptor wanted) {
        Claim previous = claim;
        onClaim(new Claim(
                isReal() ? wanted.merge(descriptor) : wanted,
                BloomPart.EPOCH,
                group.services.links().self(),
                List.of()));
        if (previous != null) {
            group.services.router().send(previous.owner().id(), new Announce(requireNonNull(claim)));
        }
    }

    private void enterBloom(Claim heard, Beginning beginning) {
        group.neighbours.tell(new Announce(heard));
        group.neighbours.close();
        group.reporter.close();
        group.succession.close();
        if (bloom != null) {
            bloom.close();
        }
        boolean ownEarlierRun = heard.owner().id().equals(env.self())
                && !heard.owner().equals(group.services.links().self());
        claim = ownEarlierRun
                ? new Claim(
                        descriptor, heard.epoch() + 1, group.services.links().self(), List.of())
                : heard;
        bloom = new BloomPart(group, claim, ownEarlierRun ? Beginning.RESTORED : beginning);
        if (bloom.isSource()) {
            group.onJoined();
        } else {
            group.interests.end(true, bloom.denial());
        }
        group.interests.onChange();
    }

    /**
     * Takes the group.
     *
     * @param table the last owner's, if this daemon has a copy
     * @param othersMayExist whether there may be members that will only now learn of this daemon
     */
    void own(long epoch, List<BackupRow> table, boolean othersMayExist) {
        group.opening.end();
        Claim previous = claim;
        proposed = false;
        claim = new Claim(descriptor, epoch, group.services.links().self(), List.of());
        owner = new Owner(group, claim, table, othersMayExist);
        if (previous != null && table.isEmpty()) {
            owner.presume(previous.backups());
            owner.presume(group.succession.isDisowned() ? List.of() : List.of(previous.owner()));
        }
        group.succession.onClaim(claim, true);
        group.reporter.onNewOwner();
        group.neighbours.tell(new Announce(claim));
        if (previous != null) {
            env.count("takeovers");
            group.services.router().send(previous.owner().id(), new Announce(claim));
        }
    }

    /** The owner's own account of its claim, as backups and addresses change. */
    void onRestated(Claim restated) {
        claim = restated;
    }

    void close() {
        if (owner != null) {
            owner.close();
        }
        if (bloom != null) {
            bloom.close();
        }
    }
}
