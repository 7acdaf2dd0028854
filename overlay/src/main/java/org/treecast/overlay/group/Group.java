package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.Streams;
import org.treecast.overlay.wire.Charter;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.MemberRow;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.TreeSnapshot;

/** This daemon's part in one group. It holds what its collaborators share, and hands them the work. */
final class Group implements Streams.Listener {
    final Services services;
    final Environment env;
    final String name;
    final long session;
    final Streams streams;
    final Interests interests;
    final Neighbours neighbours;
    final Reporter reporter;
    final Succession succession;
    final Opening opening;
    final Guard guard;

    /** The best known; until the group is found, what this daemon would found it with. */
    private Charter charter;

    /** Whether the charter is only a proposal, to be dropped if the group turns out to exist. */
    private boolean proposed;

    private @Nullable Claim claim;
    private @Nullable Owner owner;
    private Manner manner;
    private @Nullable BloomPart bloom;
    private boolean creator;
    private boolean closed;

    Group(Services services, Charter charter, boolean proposed) {
        this.services = services;
        this.env = services.env();
        this.name = charter.name();
        this.charter = charter;
        this.proposed = proposed;
        this.session = env.random().nextLong();
        this.streams = new Streams(services.plane(), name, session, this);
        this.interests = new Interests(this);
        this.guard = new Guard(this);
        this.neighbours = new Neighbours(this);
        this.reporter = new Reporter(this);
        this.succession = new Succession(this);
        this.opening = new Opening(services, succession::search);
        this.manner = Manner.of(this);
        streams.setDelivery(charter.delivery());
    }

    Manner manner() {
        return manner;
    }

    Charter charter() {
        return charter;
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
        return (creator || charter.tree() != TreeKind.BLOOM) && env.may(Action.JOIN, name);
    }

    /** Empty unless this daemon is the owner or the source. */
    Optional<TreeSnapshot> snapshot() {
        return bloom != null ? bloom.snapshot() : Optional.ofNullable(owner).map(Owner::snapshot);
    }

    boolean isClosed() {
        return closed;
    }

    /** Takes in the IDs and settings of another charter for this name, which wins a tie if it is the owner's. */
    void mergeCharter(Charter other, boolean fromOwner) {
        if (!fromOwner && claim != null && (other.tree() == TreeKind.BLOOM || !guard.accepts(other))) {
            // Only a source's claim makes a group a bloom group.

            return;
        }
        Charter before = charter;
        charter = proposed ? other : fromOwner ? other.merge(charter) : charter.merge(other);
        proposed = false;
        if (charter.tree() != before.tree()) {
            manner.close();
            manner = Manner.of(this);
            reporter.soon();
        }
        if (!charter.equals(before)) {
            streams.setDelivery(charter.delivery());
            if (owner != null) {
                owner.restate();
            } else if (!fromOwner) {
                reporter.soon();
            }
            interests.onCharterChanged();
        }
    }

    /** Lets newcomers follow the group, whatever they think of its founder. */
    void forgetFounder() {
        charter = charter.unclaimed();
        if (owner != null) {
            owner.restate();
        }
    }

    /** Every claim that this daemon hears of comes here, and the highest term wins. */
    void onClaim(Claim heard) {
        int order = claim == null ? 1 : heard.term().compareTo(claim.term());
        boolean isBloom = heard.charter().tree() == TreeKind.BLOOM;
        if (order < 0
                || !guard.accepts(heard)
                || (order == 0 && (owner != null || isBloom))
                || (!isBloom && isReal() && charter.tree() == TreeKind.BLOOM)) {
            return;
        }
        Owner deposed = owner;
        owner = null;
        claim = heard;
        mergeCharter(heard.charter(), true);
        if (deposed != null) {
            deposed.stepDown(heard);
        }
        if (isBloom) {
            enterBloom(heard);
            return;
        }
        if (heard.owner().id().equals(env.self())) {
            // Only an earlier stay of this daemon's can have made that claim.
            own(heard.epoch() + 1, List.of(), true);
            return;
        }
        succession.onClaim(heard, order > 0);
        if (order > 0) {
            reporter.onNewOwner();
            neighbours.tell(new Announce(heard));
        }
    }

    /** Makes this daemon the source of a {@code bloom} group, in place of any implicit one of that name. */
    void becomeSource(Charter wanted) {
        Claim previous = claim;
        onClaim(new Claim(
                isReal() ? wanted.merge(charter) : wanted,
                BloomPart.EPOCH,
                services.links().self(),
                List.of()));
        if (previous != null) {
            services.courier().send(previous.owner().id(), new Announce(requireNonNull(claim)));
        }
    }

    private void enterBloom(Claim heard) {
        neighbours.tell(new Announce(heard));
        neighbours.close();
        reporter.close();
        succession.close();
        if (bloom != null) {
            bloom.close();
        }
        boolean ownEarlierRun = heard.owner().id().equals(env.self())
                && !heard.owner().equals(services.links().self());
        claim = ownEarlierRun
                ? new Claim(charter, heard.epoch() + 1, services.links().self(), List.of())
                : heard;
        bloom = new BloomPart(this, claim);
        if (bloom.isSource()) {
            onJoined();
        } else {
            interests.end(true, bloom.denial());
        }
        interests.onChange();
    }

    /**
     * Takes the group.
     *
     * @param table the last owner's, if this daemon has a copy
     * @param othersMayExist whether there may be members that will only now learn of this daemon
     */
    void own(long epoch, List<MemberRow> table, boolean othersMayExist) {
        opening.end();
        Claim previous = claim;
        proposed = false;
        claim = new Claim(charter, epoch, services.links().self(), List.of());
        owner = new Owner(this, claim, table, othersMayExist);
        succession.onClaim(claim, true);
        reporter.onNewOwner();
        neighbours.tell(new Announce(claim));
        if (previous != null) {
            env.count("takeovers");
            services.courier().send(previous.owner().id(), new Announce(claim));
        }
    }

    /** The owner's own account of its claim, as backups and addresses change. */
    void onRestated(Claim restated) {
        claim = restated;
    }

    /** This daemon is in the tree. */
    void onJoined() {
        opening.end();
        streams.markJoined();
        interests.onJoined();
    }

    /** If the link has only changed connection, the edge is back before the owner need hear of it. */
    @Override
    public void onLost(Link neighbour) {
        if (neighbour.isUp()) {
            reporter.within(services.courier().patience(neighbour.peer()));
        } else {
            reporter.soon();
        }
    }

    @Override
    public void onCongested() {
        reporter.soon();
    }

    /** It may have been on the other side of a partition, under another owner. */
    @Override
    public void onHeardAgain(NodeId neighbour) {
        if (claim != null) {
            services.courier().send(neighbour, new Announce(claim));
        }
    }

    void onDeleted(Deleted deleted) {
        if (isReal() && deleted.ids().contains(charter.id())) {
            if (owner != null || succession.isBackup() || (bloom != null && bloom.isSource())) {
                services.registry().bury(deleted);
            }
            if (owner != null) {
                owner.tellAll(deleted);
            }
            if (bloom != null) {
                bloom.tellAll(deleted);
            }
            neighbours.tell(deleted);
            close(new Refusal(
                    Refusal.Code.NO_GROUP,
                    "group " + name + " was deleted; create or join it again to start a new one"));
        }
    }

    /** Ends this daemon's part. Whoever still has an interest in the group is given the reason. */
    void close(Refusal reason) {
        if (closed) {
            return;
        }
        closed = true;
        services.registry().onClosed(name);
        opening.end();
        neighbours.close();
        streams.close();
        reporter.close();
        succession.close();
        manner.close();
        if (owner != null) {
            owner.close();
        }
        if (bloom != null) {
            bloom.close();
        }
        interests.close(reason);
    }

    /** Ends this daemon's part because nothing here wants it any more. */
    void close() {
        close(new Refusal(Refusal.Code.UNREACHABLE, "the daemon is stopping; start it again"));
    }

    NodeStatus.GroupEntry status() {
        Contact parent = neighbours.parent();
        return new NodeStatus.GroupEntry(
                name,
                claim == null ? null : charter.info(),
                claim == null ? null : claim.owner().name(),
                parent == null ? null : parent.name(),
                neighbours.children().stream().map(Contact::name).sorted().toList(),
                interests.receivers(),
                streams.senders(),
                streams.laggards(),
                streams.stalledReceivers(),
                streams.missed());
    }
}
