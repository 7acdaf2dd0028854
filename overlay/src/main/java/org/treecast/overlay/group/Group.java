package org.treecast.overlay.group;

import java.util.Optional;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.flow.MemberQuery;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Deleted;

/** This daemon's part in one group. It holds what its collaborators share, and hands them the work. */
final class Group implements GroupStreams.Listener {
    final Services services;
    final Environment env;
    final String name;
    final long session;
    final Ownership title;
    final MemberQuery memberQuery;
    final GroupStreams streams;
    final Interests interests;
    final Neighbours neighbours;
    final Reporter reporter;
    final OwnerElection succession;
    final JoinThrottle opening;
    final GroupAccess guard;

    private MemberStrategy manner;

    private boolean closed;

    Group(Services services, GroupDescriptor descriptor, boolean proposed) {
        this.services = services;
        this.env = services.env();
        this.name = descriptor.name();
        this.title = new Ownership(this, descriptor, proposed);

        this.session = env.random().nextLong();
        this.memberQuery = new MemberQuery(
                env,
                services.router(),
                name,
                () -> Optional.ofNullable(title.claim())
                        .map(claim -> claim.owner().id()));
        this.streams = services.streams().open(name, session, memberQuery, this);
        this.interests = new Interests(this);
        this.guard = new GroupAccess(this);
        this.neighbours = new Neighbours(this);
        this.reporter = new Reporter(this);
        this.succession = new OwnerElection(this);
        this.opening = new JoinThrottle(services, succession::search);
        this.manner = MemberStrategy.of(this);
        streams.setDelivery(descriptor.delivery());
    }

    MemberStrategy manner() {
        return manner;
    }

    /** The strategy has changed. */
    void changeManner() {
        manner.close();
        manner = MemberStrategy.of(this);
        reporter.soon();
    }

    boolean isClosed() {
        return closed;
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
            reporter.within(services.router().patience(neighbour.peer()));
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
        Claim claim = title.claim();
        if (claim != null) {
            services.router().send(neighbour, new Announce(claim));
        }
    }

    /** The caller has made sure that a host that may delete the group has done so. */
    void onDeleted(Deleted heard) {
        Owner owner = title.owner();
        BloomPart bloom = title.bloom();
        if (title.isReal() && heard.ids().contains(title.descriptor().id())) {
            Deleted deleted = services.deletions().endorse(heard);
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
        if (reason.code() == Refusal.Code.NO_GROUP) {
            streams.closeOnceRead();
        } else {
            streams.close();
        }
        reporter.close();
        succession.close();
        manner.close();
        title.close();
        interests.close(reason);
    }

    /** Ends this daemon's part because nothing here wants it any more. */
    void close() {
        close(new Refusal(Refusal.Code.UNREACHABLE, "the daemon is stopping; start it again"));
    }

    NodeStatus.GroupEntry status() {
        Claim claim = title.claim();
        Contact parent = neighbours.parent();
        return new NodeStatus.GroupEntry(
                name,
                claim == null ? null : title.descriptor().info(),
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
