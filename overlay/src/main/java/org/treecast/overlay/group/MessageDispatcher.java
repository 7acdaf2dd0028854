package org.treecast.overlay.group;

import java.util.List;
import java.util.Optional;
import org.treecast.config.Action;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.access.Deletions;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.group.election.OwnerElection;
import org.treecast.overlay.group.member.TreeMember;
import org.treecast.overlay.group.owner.Owner;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Connect;
import org.treecast.overlay.wire.Frame.Disconnect;
import org.treecast.overlay.wire.Handlers;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Answer;
import org.treecast.overlay.wire.Message.Ask;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.FormerMembers;
import org.treecast.overlay.wire.Message.Join;
import org.treecast.overlay.wire.Message.Leave;
import org.treecast.overlay.wire.Message.ListMembers;
import org.treecast.overlay.wire.Message.MemberList;
import org.treecast.overlay.wire.Message.NotHere;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Message.TreeUplinks;
import org.treecast.overlay.wire.Message.UplinkQuery;
import org.treecast.overlay.wire.Message.UplinkReport;
import org.treecast.overlay.wire.Message.Vote;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.TreeSnapshot;

/**
 * Hands other daemons' messages to the group that they are about, and answers for groups that this daemon is not in.
 */
public final class MessageDispatcher {
    private final Environment env;
    private final Messenger messenger;
    private final GroupAccess access;
    private final Deletions deletions;
    private final Groups groups;

    public MessageDispatcher(
            Environment env, Messenger messenger, GroupAccess access, Deletions deletions, Groups groups) {
        this.env = env;
        this.messenger = messenger;
        this.access = access;
        this.deletions = deletions;
        this.groups = groups;
    }

    /** @param linkSets each set of links over which a child may connect */
    public void listen(Handlers<NodeId, Message> messages, List<Links> linkSets) {
        linkSets.forEach(links -> links.frames().on(Connect.class, this::onConnect));
        messages.on(Join.class, (from, m) -> onReport(from, m.report()));
        messages.on(Probe.class, (from, m) -> onReport(from, m.report()));
        messages.on(Leave.class, (from, m) -> onReport(from, m.report()));
        messages.on(Response.class, this::onResponse);
        messages.on(Announce.class, (from, m) -> onAnnounce(from, m.claim()));
        messages.on(NotHere.class, (from, m) -> onNotHere(from, m.group()));
        messages.on(Replica.class, (from, m) -> election(m.claim().group()).ifPresent(to -> to.onReplica(m)));
        messages.on(Canvass.class, (from, m) -> election(m.group()).ifPresent(to -> to.onCanvass(from, m)));
        messages.on(Vote.class, (from, m) -> election(m.group()).ifPresent(to -> to.onVote(from, m)));
        messages.on(ListMembers.class, (from, m) -> owner(m.group()).ifPresent(to -> to.onListMembers(from, m)));
        messages.on(FormerMembers.class, (from, m) -> owner(m.group()).ifPresent(to -> to.presume(m.members())));
        messages.on(UplinkReport.class, (from, m) -> owner(m.group()).ifPresent(to -> to.onUplinkReport(from, m)));
        messages.on(
                UplinkQuery.class,
                (from, m) ->
                        group(m.group()).ifPresent(to -> to.member().uplink().onQuery(m)));
        messages.on(Deleted.class, (from, m) -> group(m.group()).ifPresent(to -> to.onDeleted(m)));
        messages.on(Denied.class, (from, m) -> group(m.group()).ifPresent(to -> to.onDenied(m.action())));
        messages.on(Repair.class, (from, m) -> streams(m.group()).ifPresent(to -> to.onRepair(from, m)));
        messages.on(MemberList.class, (from, m) -> streams(m.group()).ifPresent(to -> to.onMemberList(from, m)));
        messages.on(Fetch.class, this::onFetch);
        messages.on(Enlist.class, (from, m) -> access.identifyOwner(m.claim(), () -> onEnlist(m.claim())));
        messages.on(Ask.class, this::onAsk);
    }

    private Optional<Group> group(String name) {
        Optional<Group> group = groups.find(name);
        if (group.isEmpty()) {
            env.count("messages_for_unknown_group");
        }
        return group;
    }

    private Optional<OwnerElection> election(String name) {
        return group(name).map(Group::member).map(TreeMember::election);
    }

    private Optional<Owner> owner(String name) {
        return group(name).flatMap(Group::owner);
    }

    private Optional<GroupStreams> streams(String name) {
        return group(name).map(Group::streams);
    }

    private void onConnect(Link link, Connect connect) {
        if (!groups.find(connect.group())
                .map(group -> group.onConnect(link, connect.child()))
                .orElse(false)) {
            link.send(new Disconnect(connect.child().label(), Frame.Parting.REFUSED));
        }
    }

    private void onReport(NodeId from, Report report) {
        Optional<Group> group = groups.find(report.descriptor().name());
        Optional<Owner> owner = group.flatMap(Group::owner);
        if (owner.isPresent()) {
            owner.get().onReport(report);
        } else if (group.isEmpty() || !group.get().ownership().sendClaimIfNewer(from, report.term())) {
            messenger.send(from, new NotHere(report.descriptor().name()));
        }
    }

    private void onResponse(NodeId from, Response response) {
        String name = response.claim().group();
        group(name).map(Group::member).ifPresent(member -> member.onResponse(response));
        if (response.ask() && groups.find(name).isEmpty()) {
            messenger.send(from, new NotHere(name));
        }
    }

    private void onNotHere(NodeId from, String name) {
        election(name).ifPresent(election -> election.onNotHere(from));
        groups.find(name).flatMap(Group::owner).ifPresent(owner -> owner.onNotHere(from));
    }

    /** The group is looked up again, since it may close while the claim's owner is being identified. */
    private void onAnnounce(NodeId from, Claim heard) {
        groups.find(heard.group()).ifPresent(group -> group.member().election().onDoubt());
        if (group(heard.group())
                .filter(group -> group.ownership().onAnnounce(from, heard))
                .isPresent()) {
            access.identifyOwner(
                    heard,
                    () -> group(heard.group())
                            .ifPresent(group -> group.ownership().onClaim(heard)));
        }
    }

    private void onFetch(NodeId from, Fetch fetch) {
        messenger.send(
                from,
                GroupStreams.answer(
                        env,
                        fetch,
                        groups.find(fetch.group()).map(Group::streams).orElse(null)));
    }

    private void onEnlist(Claim claim) {
        if (groups.find(claim.group()).isEmpty()
                && groups.refusal() == null
                && env.may(Action.JOIN, claim.group())
                && access.recognises(claim)) {
            groups.open(claim.descriptor(), true).ownership().onClaim(claim);
        }
    }

    private void onAsk(NodeId from, Ask ask) {
        Optional<Group> group = groups.find(ask.group());
        Optional<Owner> owner = group.flatMap(Group::owner);
        boolean delete = ask.wish() == Message.Wish.DELETE;
        boolean denied = delete && !deletions.mayDelete(from, ask.group());
        if (owner.isPresent()
                && delete
                && !denied
                && deletions.passesToAsker(groups.claimTo(ask.group()).orElseThrow(), from)) {
            return;
        }
        Optional<TreeSnapshot> tree = denied ? Optional.empty() : group.flatMap(Group::snapshot);
        if (!delete) {
            owner.ifPresent(found -> messenger.send(from, new TreeUplinks(ask.request(), found.uplinks())));
        }
        messenger.send(from, new Answer(ask.request(), tree, denied));
        if (ask.wish() == Message.Wish.WATCH) {
            owner.ifPresent(Owner::poll);
        }
        if (tree.isPresent() && delete) {
            group.ifPresent(found -> found.onDeleted(
                    new Deleted(ask.group(), found.ownership().descriptor().ids())));
        }
    }
}
