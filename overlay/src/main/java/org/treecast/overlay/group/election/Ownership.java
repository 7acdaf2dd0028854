package org.treecast.overlay.group.election;

import static org.treecast.overlay.env.Invariants.check;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.treecast.config.Action;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Term;

/**
 * Tracks what a group is and who owns it. Of all the claims heard, the one with the highest term wins. Two groups that
 * were founded under one name become one, under the higher claim and with the IDs of both.
 */
public final class Ownership {
    /** A created group's first epoch beats an implicit one's, so that its creator owns it if the two meet. */
    private static final long CREATED_EPOCH = 2;

    /** Above any that takeovers reach, so that a group founded under the name meanwhile yields to a fixed owner. */
    private static final long FIXED_EPOCH = 1L << 40;

    /** How a group came to have its fixed owner. That decides how long members from before may take to report. */
    public enum Origin {
        NEW,
        /** The group had an elected owner and a tree until now. */
        CONVERTED,
        /** The daemon remembers the group from before a restart. */
        RESTORED
    }

    /** Hears of each change, once it has been made here. */
    public interface Listener {
        /** @param newTerm false if only the owner's addresses or backups may have changed */
        void onOtherOwner(Claim claim, boolean newTerm);

        /**
         * This daemon is now the elected owner.
         *
         * @param table the last owner's, if this daemon has a copy
         * @param othersMayExist whether there may be members that will only now learn of this daemon
         */
        void onElected(Optional<Claim> previous, List<BackupRow> table, boolean othersMayExist);

        /** This daemon was the owner, until this higher claim. One of the other calls follows. */
        void onDeposed(Claim successor);

        /** The group belongs for good to the claim's owner, which may be this daemon. */
        void onFixedOwner(Claim heard, Origin origin);

        /** @param fromOwner whether the owner knows already */
        void onDescriptorChanged(GroupDescriptor before, boolean fromOwner);
    }

    private final Environment env;
    private final Supplier<Contact> self;
    private final Messenger messenger;
    private final GroupAccess access;
    private final Listener listener;
    private GroupDescriptor descriptor;
    private Optional<Claim> claim = Optional.empty();

    /** False while the descriptor is only what this daemon would found the group with, should there be none. */
    private boolean exists;

    private boolean creator;

    public Ownership(
            Environment env,
            Supplier<Contact> self,
            Messenger messenger,
            GroupAccess access,
            GroupDescriptor descriptor,
            boolean exists,
            Listener listener) {
        this.env = env;
        this.self = self;
        this.messenger = messenger;
        this.access = access;
        this.descriptor = descriptor;
        this.exists = exists;
        this.listener = listener;
    }

    public String group() {
        return descriptor.name();
    }

    public GroupDescriptor descriptor() {
        return descriptor;
    }

    /** Whether the descriptor is that of a group that exists, or once did. */
    public boolean exists() {
        return exists;
    }

    /** Empty until an owner is known. */
    public Optional<Claim> claim() {
        return claim;
    }

    public Optional<NodeId> ownerId() {
        return claim.map(known -> known.owner().id());
    }

    public boolean isOwner() {
        return claim.isPresent() && claim.get().owner().id().equals(env.self());
    }

    public boolean hasFixedOwner() {
        return claim.isPresent() && isFixed(claim.get().descriptor());
    }

    /** Present if the group's fixed owner, which alone may send, is another daemon. */
    public Optional<Refusal> sendDenial() {
        return claim.filter(known -> hasFixedOwner() && !isOwner())
                .map(known -> new Refusal(
                        Refusal.Code.DENIED,
                        "only " + known.owner().name() + " sends to the " + descriptor.tree() + " group " + group()
                                + "; send from there, or use a group with another --tree"));
    }

    /** This daemon created the group, or means to. */
    public void markCreator() {
        creator = true;
    }

    /** Only a daemon that may read a group may found it, and only its creator one with a fixed owner. */
    boolean mayFound() {
        return (creator || !isFixed(descriptor)) && env.may(Action.JOIN, group());
    }

    Claim foundingClaim() {
        long epoch = isFixed(descriptor) ? FIXED_EPOCH : descriptor.created() ? CREATED_EPOCH : 1;
        return new Claim(descriptor, epoch, self.get(), List.of());
    }

    /** The directory has shown no rival to the founding claim. */
    void foundGroup(Claim founding) {
        if (isFixed(founding.descriptor())) {
            becomeFixedOwner(founding.descriptor());
        } else {
            own(founding.epoch(), List.of(), exists);
        }
    }

    /** Turns an implicit group into a created one, which this daemon owns. */
    public void create(GroupDescriptor wanted) {
        if (isFixed(wanted)) {
            becomeFixedOwner(wanted);
            return;
        }
        merge(wanted);
        if (!isOwner()) {
            takeOver(List.of(), true);
        }
    }

    /**
     * Gives an implicit group a latency. This daemon takes the group over, since an owner of the first release would
     * not make it live.
     */
    public void adopt(Duration latency) {
        setDescriptor(descriptor.withLatency(latency), false);
        if (!isOwner()) {
            takeOver(List.of(), true);
        }
    }

    /** Claims the group for the next term. */
    void takeOver(List<BackupRow> table, boolean othersMayExist) {
        own(claim.orElseThrow().epoch() + 1, table, othersMayExist);
    }

    /** Every claim that this daemon hears of comes here. */
    public void onClaim(Claim heard) {
        int order = claim.map(known -> heard.term().compareTo(known.term())).orElse(1);
        boolean fixed = isFixed(heard.descriptor());
        // Within a term a claim may name new backups or addresses, unless it is this daemon's own or has no backups.
        boolean noNews = order == 0 && (isOwner() || fixed);
        boolean wouldReplaceFixedOwner = !fixed && exists && isFixed(descriptor);
        if (order < 0 || !accepts(heard) || noNews || wouldReplaceFixedOwner) {
            return;
        }
        Origin origin = claim.isPresent() ? Origin.CONVERTED : exists ? Origin.RESTORED : Origin.NEW;
        boolean deposed = isOwner();
        setClaim(heard);
        setDescriptor(exists ? heard.descriptor().merge(descriptor) : heard.descriptor(), true);
        if (deposed) {
            listener.onDeposed(heard);
        }
        if (fixed && isOwner() && !heard.owner().equals(self.get())) {
            // The claim is from before this daemon restarted.
            setClaim(new Claim(descriptor, heard.epoch() + 1, self.get(), List.of()));
            listener.onFixedOwner(heard, Origin.RESTORED);
        } else if (fixed) {
            listener.onFixedOwner(heard, origin);
        } else if (isOwner()) {
            // The claim is from an earlier time that this daemon was in the group, and its table is gone.
            takeOver(List.of(), true);
        } else {
            listener.onOtherOwner(heard, order > 0);
        }
    }

    /** Takes a claim that its own owner has sent. Returns whether it stands; if it is beaten, its owner is told. */
    public boolean onOwnersClaim(Claim heard) {
        if (!accepts(heard)) {
            return false;
        }
        onClaim(heard);
        return !sendClaimIfNewer(heard.owner().id(), heard.term())
                && claim.map(Claim::term).equals(Optional.of(heard.term()));
    }

    /**
     * Judges a claim that any daemon has passed on, and returns whether it beats the known one. It is never the first
     * claim: that must come from the directory or from the owner.
     */
    public boolean onAnnounce(NodeId from, Claim heard) {
        if (sendClaimIfNewer(from, heard.term())) {
            return false;
        } else if (!access.may(from, Action.JOIN, group())) {
            env.count("messages_denied");
            return false;
        }
        return claim.isPresent() && heard.term().beats(claim.get().term());
    }

    /** If a higher term than that daemon's is known here, sends it the claim and returns true. */
    public boolean sendClaimIfNewer(NodeId daemon, Term theirs) {
        boolean beaten = claim.isPresent() && claim.get().term().beats(theirs);
        if (beaten) {
            announceTo(daemon);
        }
        return beaten;
    }

    public void announceTo(NodeId daemon) {
        claim.ifPresent(known -> messenger.send(daemon, new Announce(known)));
    }

    /** Takes the owner's own new version of its claim, after its backups, addresses or descriptor have changed. */
    public void restate(Claim restated) {
        setClaim(restated);
    }

    /**
     * Takes in the IDs and settings that somebody other than the owner has for the group. They cannot make it a group
     * with a fixed owner.
     */
    public void merge(GroupDescriptor other) {
        if (claim.isEmpty() || (!isFixed(other) && accepts(other))) {
            setDescriptor(exists ? descriptor.merge(other) : other, false);
        }
    }

    /** If new rules would not let the founder create the group, drops its name, so that newcomers can still join. */
    public boolean forgetBarredFounder() {
        boolean barred = exists && !access.founderMayCreate(descriptor);
        if (barred) {
            descriptor = descriptor.unclaimed();
        }
        return barred;
    }

    /** Whether the access rules allow the claim. A group that this daemon is in already goes on, whoever founded it. */
    public boolean accepts(Claim heard) {
        boolean accepted = accepts(heard.descriptor())
                && access.ownerMay(Action.JOIN, heard)
                && (!isFixed(heard.descriptor()) || access.ownerMay(Action.CREATE, heard) || followsFixedOwner(heard))
                && access.privacyDenial(heard.descriptor()) == null;
        if (!accepted) {
            env.count("claims_denied");
        }
        return accepted;
    }

    public void checkInvariants() {
        check(claim.isEmpty() || exists, "a group with an owner exists");
        check(claim.isEmpty() || claim.get().group().equals(group()), "the claim is to this group");
        check(claim.isEmpty() || hasFixedOwner() == isFixed(descriptor), "only a fixed owner's claim fixes the owner");
    }

    private boolean accepts(GroupDescriptor other) {
        return access.founderMayCreate(other) || isThisGroup(other);
    }

    private boolean followsFixedOwner(Claim heard) {
        return isFixed(descriptor)
                && isThisGroup(heard.descriptor())
                && ownerId().map(heard.owner().id()::equals).orElse(true);
    }

    private boolean isThisGroup(GroupDescriptor other) {
        return exists && descriptor.ids().contains(other.id());
    }

    private boolean isFixed(GroupDescriptor which) {
        return access.hasFixedOwner(which.tree());
    }

    private void becomeFixedOwner(GroupDescriptor wanted) {
        Optional<NodeId> previous = ownerId();
        onClaim(new Claim(exists ? wanted.merge(descriptor) : wanted, FIXED_EPOCH, self.get(), List.of()));
        previous.ifPresent(this::announceTo);
    }

    private void own(long epoch, List<BackupRow> table, boolean othersMayExist) {
        Optional<Claim> previous = claim;
        exists = true;
        setClaim(new Claim(descriptor, epoch, self.get(), List.of()));
        listener.onElected(previous, table, othersMayExist);
        if (previous.isPresent()) {
            env.count("takeovers");
            announceTo(previous.get().owner().id());
        }
    }

    private void setClaim(Claim next) {
        claim.filter(known -> !known.owner().id().equals(next.owner().id()))
                .ifPresent(known -> env.report(new GroupEvent.OwnerChanged(
                        group(), next.owner().name(), known.owner().name())));
        claim = Optional.of(next);
    }

    private void setDescriptor(GroupDescriptor next, boolean fromOwner) {
        GroupDescriptor before = descriptor;
        descriptor = next;
        exists = true;
        if (!next.equals(before)) {
            listener.onDescriptorChanged(before, fromOwner);
        }
    }
}
