package org.treecast.overlay.group;

import static org.treecast.overlay.env.Invariants.check;

import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.group.access.Deletions;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.group.election.GroupRecords;
import org.treecast.overlay.group.election.OwnerLookup;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.group.local.LocalInterest;
import org.treecast.overlay.group.local.LocalMembership;
import org.treecast.overlay.group.member.GroupLoad;
import org.treecast.overlay.group.member.MemberStrategy;
import org.treecast.overlay.group.member.TreeMember;
import org.treecast.overlay.group.owner.Owner;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Bottleneck;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.TreeSnapshot;

/** This daemon's part in one group. It puts the parts together, and changes {@link Role} as the ownership changes. */
final class Group {
    static final Refusal STOPPING = new Refusal(Refusal.Code.UNREACHABLE, "the daemon is stopping; start it again");

    private final Environment env;
    private final GroupAccess access;
    private final GroupRecords records;
    private final Deletions deletions;
    private final Function<TreeKind, Strategy> strategies;
    private final Runnable onClosed;
    private final Runnable onOwning;
    private final String name;
    private final Ownership ownership;
    private final GroupStreams streams;
    private final LocalInterest interest;
    private final OwnerLookup lookup;
    private final TreeMember member;
    private final BiFunction<List<BackupRow>, Boolean, Owner> newOwner;
    private Role role = new Role.Searching();

    /** @param exists false if the descriptor is only what to found the group with, should there be none */
    Group(
            Environment env,
            Links links,
            Messenger messenger,
            GroupAccess access,
            GroupRecords records,
            Deletions deletions,
            GroupLoad load,
            StreamFactory streamFactory,
            Function<TreeKind, Strategy> strategies,
            GroupDescriptor descriptor,
            boolean exists,
            Runnable onOwning,
            Runnable onClosed) {
        this.env = env;
        this.access = access;
        this.records = records;
        this.deletions = deletions;
        this.strategies = strategies;
        this.onClosed = onClosed;
        this.onOwning = onOwning;
        name = descriptor.name();
        long session = env.random().nextLong();
        ownership = new Ownership(env, links::self, messenger, access, descriptor, exists, new Transitions());
        streams = streamFactory.open(name, session, ownership::ownerId, new StreamNews());
        interest = new LocalInterest(
                env,
                ownership,
                streams,
                records::mayBeSplit,
                () -> !member().neighbours().isEmpty(),
                this::onInterestChanged);
        lookup = new OwnerLookup(env, records, access, load.joins(), ownership, this::onDeleted, this::onNotFounded);
        member = new TreeMember(
                env, links, messenger, access, load, session, ownership, lookup, streams, interest, this::leave);
        newOwner = (table, othersMayExist) -> new Owner(
                env,
                links,
                messenger,
                access,
                load,
                strategies.andThen(Strategy.Planned.class::cast),
                ownership,
                lookup,
                member,
                table,
                othersMayExist);
        chooseStrategy();
        streams.setDelivery(descriptor.delivery());
        streams.setLatency(descriptor.latency());
    }

    Ownership ownership() {
        return ownership;
    }

    TreeMember member() {
        return member;
    }

    GroupStreams streams() {
        return streams;
    }

    /** Empty unless this daemon is the elected owner. */
    Optional<Owner> owner() {
        return role instanceof Role.Owning owning ? Optional.of(owning.owner()) : Optional.empty();
    }

    Optional<TreeSnapshot> snapshot() {
        return role.snapshot();
    }

    void search() {
        lookup.search();
    }

    void add(LocalMembership membership) {
        membership.enter(interest, ownership, streams);
    }

    /** Leaves for good, once the messages sent from here are delivered and its children have moved. */
    void quit() {
        interest.quit();
    }

    /** Returns whether the child is accepted. */
    boolean onConnect(Link link, EdgeEnd child) {
        return role instanceof Role.InTree && member.edges().onConnect(link, child);
    }

    /** The caller has made sure that a host that may delete the group has done so. */
    void onDeleted(Deleted heard) {
        if (ownership.exists() && heard.ids().contains(ownership.descriptor().id())) {
            Deleted deleted = deletions.endorse(heard);
            role.spread(deleted, records);
            member.tellNeighbours(deleted);
            close(new Refusal(
                    Refusal.Code.NO_GROUP,
                    "group " + name + " was deleted; create or join it again to start a new one"));
        }
    }

    void onDenied(Action action) {
        interest.deny(action, access.denied(action, name));
    }

    /** Applies new access rules to all that is under way. */
    void onRulesChanged() {
        Stream.of(Action.JOIN, Action.SEND)
                .filter(action -> !env.may(action, name))
                .forEach(this::onDenied);
        Refusal exposed = access.privacyDenial(ownership.descriptor());
        if (exposed != null) {
            close(exposed);
        } else if (role instanceof Role.Owning && !env.may(Action.JOIN, name)) {
            close(access.denied(Action.JOIN, name));
        } else if (!(role instanceof Role.Closed)) {
            if (ownership.forgetBarredFounder()) {
                owner().ifPresent(Owner::onDescriptorChanged);
            }
            streams.dropDenied();
            member.edges().closeOutdated();
            ownership.claim().filter(claim -> !ownership.accepts(claim)).ifPresent(claim -> member.reportSoon());
            owner().ifPresent(Owner::poll);
        }
    }

    /** Ends this daemon's part because nothing here wants it any more, or the daemon is stopping. */
    void leave() {
        close(STOPPING);
    }

    NodeStatus.GroupEntry status() {
        return new NodeStatus.GroupEntry(
                name,
                role instanceof Role.Searching ? null : ownership.descriptor().info(),
                ownership.claim().map(claim -> claim.owner().name()).orElse(null),
                member.parent().map(Contact::name).orElse(null),
                member.edges().children().stream().map(Contact::name).sorted().toList(),
                interest.receivers(),
                streams.senders(),
                streams.laggards(),
                streams.missing(),
                streams.stalledReceivers(),
                streams.missed(),
                member.uplink().bottleneck().map(Bottleneck::info).orElse(null),
                member.uplink().isStarved(),
                streams.timing(),
                streams.traffic().totals());
    }

    void checkInvariants() {
        check(!(role instanceof Role.Closed), "a closed group is forgotten");
        check(role instanceof Role.Searching == ownership.claim().isEmpty(), "it searches until an owner is known");
        check(
                (role instanceof Role.Owning || role instanceof Role.Sourcing) == ownership.isOwner(),
                "it acts as the owner exactly if the best claim is its own");
        check(role instanceof Role.InTree || member.neighbours().isEmpty(), "only a member of a tree has edges");
        ownership.checkInvariants();
        member.checkInvariants();
        interest.checkInvariants();
        streams.checkInvariants();
        owner().ifPresent(Owner::checkInvariants);
    }

    private void chooseStrategy() {
        member.setStrategy(
                position -> strategies.apply(ownership.descriptor().tree()) instanceof Strategy.Planned planned
                        ? planned.member(name, position)
                        : new MemberStrategy() {});
    }

    /** A member of a tree may have children, so it asks the owner for leave to go. */
    private void onInterestChanged() {
        if (interest.current().isLeaving() && !(role instanceof Role.InTree)) {
            leave();
        } else {
            member.reportSoon();
        }
    }

    private boolean onNotFounded(Refusal reason) {
        boolean awaited = interest.onNotFounded(reason);
        if (!awaited) {
            close(reason);
        }
        return awaited;
    }

    /** @param reason is given to each application that is still in the group */
    private void close(Refusal reason) {
        Role last = role;
        if (last instanceof Role.Closed) {
            return;
        }
        role = new Role.Closed();
        if (streams.isJoined()) {
            env.report(new GroupEvent.GroupLeft(name, explain(reason)));
        }
        onClosed.run();
        lookup.close();
        member.edges().close();
        if (reason.code() == Refusal.Code.NO_GROUP) {
            streams.closeOnceRead();
        } else {
            streams.close();
        }
        member.stop();
        last.close();
        interest.close(reason);
    }

    private String explain(Refusal reason) {
        if (reason.equals(STOPPING)) {
            return interest.isQuitting() ? "the daemon is stopping" : "nothing on this host needs it any more";
        }
        return reason.code() == Refusal.Code.NO_GROUP ? "it was deleted" : reason.text();
    }

    private final class Transitions implements Ownership.Listener {
        @Override
        public void onOtherOwner(Claim claim, boolean newTerm) {
            member.follow(claim, newTerm);
            role = member.election().isBackup() ? new Role.Backup() : new Role.Member();
        }

        @Override
        public void onElected(Optional<Claim> previous, List<BackupRow> table, boolean othersMayExist) {
            lookup.releaseSlot();
            Owner owner = newOwner.apply(table, othersMayExist);
            role = new Role.Owning(owner);
            onOwning.run();
            if (previous.isPresent() && table.isEmpty()) {
                owner.presume(previous.get().backups());
                owner.presume(
                        member.election().ownerDeniesGroup()
                                ? List.of()
                                : List.of(previous.get().owner()));
            }
            member.follow(ownership.claim().orElseThrow(), true);
        }

        @Override
        public void onDeposed(Claim successor) {
            if (role instanceof Role.Owning owning) {
                role = new Role.Member();
                owning.owner().stepDown(successor);
            }
        }

        @Override
        public void onFixedOwner(Claim heard, Ownership.Origin origin) {
            member.tellNeighbours(new Announce(heard));
            member.edges().close();
            member.stop();
            role.close();
            var strategy = (Strategy.SelfForwarding)
                    strategies.apply(heard.descriptor().tree());
            if (ownership.isOwner()) {
                // Nobody can depose a fixed owner, and it may have too many groups to watch the records of each.
                role = new Role.Sourcing(
                        ownership.claim().orElseThrow(), strategy.send(name, streams, origin), lookup.register(false));
                onOwning.run();
                member.markJoined();
            } else {
                role = new Role.Subscribed(
                        strategy.receive(heard.owner().id(), name, streams, member::markJoined, lookup::search));
                interest.deny(Action.SEND, ownership.sendDenial().orElseThrow());
            }
            onInterestChanged();
        }

        @Override
        public void onDescriptorChanged(GroupDescriptor before, boolean fromOwner) {
            if (before.tree() != ownership.descriptor().tree()) {
                chooseStrategy();
                member.reportSoon();
            }
            streams.setDelivery(ownership.descriptor().delivery());
            streams.setLatency(ownership.descriptor().latency());
            if (!fromOwner) {
                owner().ifPresentOrElse(Owner::onDescriptorChanged, member::reportSoon);
            }
            interest.onDescriptorChanged();
        }
    }

    private final class StreamNews implements GroupStreams.Listener {
        @Override
        public void onLost(Link neighbour) {
            member.onNeighbourLost(neighbour);
        }

        @Override
        public void onCongested() {
            member.reportSoon();
        }

        @Override
        public void onStrain() {
            member.uplink().onStrain();
        }

        /** Sends the owner's claim to a neighbour that was unreachable, so that two owners from a partition meet. */
        @Override
        public void onHeardAgain(NodeId neighbour) {
            ownership.announceTo(neighbour);
        }
    }
}
