package org.treecast.overlay.group;

import java.util.Optional;
import java.util.function.Consumer;
import org.treecast.config.Action;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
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
import org.treecast.overlay.wire.Message.Captured;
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
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Message.Vote;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.TreeSnapshot;

/**
 * Leads other daemons' messages to the group that they are about, and answers for groups that this daemon is not in.
 */
final class Dispatch {
    private final Groups groups;
    private final Services services;
    private final Environment env;
    private final MessageRouter router;

    Dispatch(Groups groups) {
        this.groups = groups;
        this.services = groups.services;
        this.env = services.env();
        this.router = services.router();
    }

    void listen() {
        services.links().frames().on(Connect.class, this::onConnect);
        services.mesh().tunnels().links().frames().on(Connect.class, this::onConnect);
        Handlers<NodeId, Message> messages = router.messages();
        messages.on(Join.class, (from, join) -> onReport(from, join.report()));
        messages.on(Probe.class, (from, probe) -> onReport(from, probe.report()));
        messages.on(Leave.class, (from, leave) -> onReport(from, leave.report()));
        messages.on(Response.class, this::onResponse);
        messages.on(
                Announce.class, (from, m) -> toGroup(m.claim().group(), group -> onAnnounce(from, group, m.claim())));
        messages.on(NotHere.class, (from, m) -> toGroup(m.group(), group -> onNotHere(from, group)));
        messages.on(Replica.class, (from, m) -> toGroup(m.claim().group(), group -> group.succession.onReplica(m)));
        messages.on(Canvass.class, (from, m) -> toGroup(m.group(), group -> group.succession.onCanvass(from, m)));
        messages.on(Vote.class, (from, m) -> toGroup(m.group(), group -> group.succession.onVote(from, m)));
        messages.on(Deleted.class, (from, m) -> toGroup(m.group(), group -> group.onDeleted(m)));
        messages.on(Repair.class, (from, m) -> toGroup(m.group(), group -> group.streams.onRepair(from, m)));
        messages.on(
                ListMembers.class,
                (from, m) -> toGroup(
                        m.group(),
                        group -> Optional.ofNullable(group.title.owner())
                                .flatMap(owner -> owner.list(m))
                                .ifPresent(list -> router.send(from, list))));
        messages.on(MemberList.class, (from, m) -> toGroup(m.group(), group -> group.memberQuery.onAnswer(from, m)));
        messages.on(
                FormerMembers.class,
                (from, m) -> toGroup(
                        m.group(),
                        group -> Optional.ofNullable(group.title.owner())
                                .ifPresent(owner -> owner.presume(m.members()))));
        messages.on(Fetch.class, this::onFetch);
        messages.on(
                Enlist.class, (from, m) -> GroupAccess.identifyOwner(services, m.claim(), () -> onEnlist(m.claim())));
        messages.on(Ask.class, this::onAsk);
        messages.on(Denied.class, (from, m) -> toGroup(m.group(), group -> group.guard.onDenied(m.action())));
        messages.on(
                Seek.class,
                (from, m) -> toGroup(
                        m.group(),
                        group -> Optional.ofNullable(group.title.owner()).ifPresent(owner -> owner.onSeek(m))));
        messages.on(
                Captured.class,
                (from, m) -> toGroup(m.group(), group -> group.manner().onCaptured(m)));
        messages.on(
                Offer.class,
                (from, m) -> toGroup(m.group(), group -> group.manner().onOffer(m)));
    }

    private void toGroup(String name, Consumer<Group> action) {
        Group group = groups.get(name);
        if (group == null) {
            env.count("messages_for_unknown_group");
        } else {
            action.accept(group);
        }
    }

    private void onConnect(Link link, Connect connect) {
        Group group = groups.get(connect.group());
        if (group == null) {
            link.send(new Disconnect(connect.child().label(), Frame.Parting.REFUSED));
        } else {
            group.neighbours.onConnect(link, connect.child());
        }
    }

    private void onReport(NodeId from, Report report) {
        Group group = groups.get(report.descriptor().name());
        Owner owner = group == null ? null : group.title.owner();
        Claim claim = group == null ? null : group.title.claim();
        if (owner != null) {
            owner.onReport(report);
        } else if (claim != null && claim.term().beats(report.term())) {
            router.send(from, new Announce(claim));
        } else {
            router.send(from, new NotHere(report.descriptor().name()));
        }
    }

    private void onResponse(NodeId from, Response response) {
        String name = response.claim().group();
        toGroup(name, group -> group.reporter.onResponse(from, response));
        if (response.ask() && groups.get(name) == null) {
            router.send(from, new NotHere(name));
        }
    }

    private static void onNotHere(NodeId from, Group group) {
        group.succession.onNotHere(from);
        Optional.ofNullable(group.title.owner()).ifPresent(owner -> owner.onNotHere(from));
    }

    private void onAnnounce(NodeId from, Group group, Claim heard) {
        Claim known = group.title.claim();
        if (known != null && known.term().beats(heard.term())) {
            router.send(from, new Announce(known));
        } else if (!services.peers().may(from, Action.JOIN, group.name)) {
            env.count("messages_denied");
        } else if (known != null && heard.term().beats(known.term())) {
            GroupAccess.identifyOwner(services, heard, () -> toGroup(group.name, now -> now.title.onClaim(heard)));
        }
    }

    private void onFetch(NodeId from, Fetch fetch) {
        Group group = groups.get(fetch.group());
        router.send(from, GroupStreams.answer(env, fetch, group == null ? null : group.streams));
    }

    private void onEnlist(Claim claim) {
        if (groups.get(claim.group()) == null
                && groups.refusal() == null
                && env.may(Action.JOIN, claim.group())
                && GroupAccess.recognises(services, claim)) {
            groups.open(claim.descriptor(), false).title.onClaim(claim);
        }
    }

    private void onAsk(NodeId from, Ask ask) {
        Group group = groups.get(ask.group());
        boolean delete = ask.wish() == Message.Wish.DELETE;
        boolean denied = delete && !services.deletions().mayDelete(from, ask.group());
        if (group != null && delete && !denied && services.deletions().passesToAsker(group, from)) {
            return;
        }
        Optional<TreeSnapshot> tree = group == null || denied ? Optional.empty() : group.title.snapshot();
        router.send(from, new Answer(ask.request(), tree, denied));
        if (group != null && ask.wish() == Message.Wish.WATCH) {
            Optional.ofNullable(group.title.owner()).ifPresent(Owner::poll);
        }
        if (group != null && tree.isPresent() && delete) {
            group.onDeleted(new Deleted(group.name, group.title.descriptor().ids()));
        }
    }
}
