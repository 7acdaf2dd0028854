package org.treecast.overlay.group;

import java.util.List;
import org.jspecify.annotations.Nullable;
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

    /** The best known; until the group is found, what this daemon would found it with. */
    private Charter charter;

    /** Whether the charter is only a proposal, to be dropped if the group turns out to exist. */
    private boolean proposed;

    private @Nullable Claim claim;
    private @Nullable Owner owner;
    private Manner manner;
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

    boolean isClosed() {
        return closed;
    }

    /** Takes in the IDs and settings of another charter for this name, which wins a tie if it is the owner's. */
    void mergeCharter(Charter other, boolean fromOwner) {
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

    /** Every claim that this daemon hears of comes here, and the highest term wins. */
    void onClaim(Claim heard) {
        int order = claim == null ? 1 : heard.term().compareTo(claim.term());
        if (order < 0 || (order == 0 && owner != null)) {
            return;
        }
        Owner deposed = owner;
        owner = null;
        claim = heard;
        mergeCharter(heard.charter(), true);
        if (deposed != null) {
            deposed.stepDown(heard);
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
            if (owner != null || succession.isBackup()) {
                services.registry().bury(deleted);
            }
            if (owner != null) {
                owner.tellAll(deleted);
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
                streams.laggards());
    }
}
