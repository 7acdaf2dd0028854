package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;

import java.time.Duration;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.Delivery;
import org.treecast.config.Latency;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.Sender;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.group.election.GroupRecords;
import org.treecast.overlay.group.local.AppMembership;
import org.treecast.overlay.group.local.CreatorMembership;
import org.treecast.overlay.group.local.LocalMembership;
import org.treecast.overlay.group.local.SenderMembership;
import org.treecast.overlay.group.local.TimedMembership;
import org.treecast.overlay.group.local.WaitingSender;
import org.treecast.overlay.link.OwnAddresses;
import org.treecast.overlay.stream.local.StreamSender;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message;

/** Turns the applications' requests into memberships of groups, and into queries to owners. */
public final class GroupRequests implements Multicast {

    /** An ID that was made a moment ago may not have reached the directory yet. */
    private static final long ID_RETRY = millis(500);

    private static final int ID_TRIES = 3;

    private final Environment env;
    private final OwnAddresses addresses;
    private final GroupAccess access;
    private final GroupRecords records;
    private final Groups groups;
    private final OwnerClient ownerClient;
    private final String senderPrefix;
    private final Map<WaitingSender, GroupRef> waiting = new LinkedHashMap<>();
    private long senders;

    public GroupRequests(
            Environment env,
            OwnAddresses addresses,
            GroupAccess access,
            GroupRecords records,
            Groups groups,
            OwnerClient ownerClient) {
        this.env = env;
        this.addresses = addresses;
        this.access = access;
        this.records = records;
        this.groups = groups;
        this.ownerClient = ownerClient;
        // The random part keeps a sender's name unique across restarts.
        this.senderPrefix = env.settings().name() + "/"
                + HexFormat.of().toHexDigits(env.random().nextInt()) + ".";
    }

    @Override
    public Membership create(
            GroupRef.Name group,
            @Nullable TreeKind tree,
            @Nullable Delivery delivery,
            Duration latency,
            Membership.Listener listener) {
        boolean liveOnly = tree != null && access.hasFixedOwner(tree);
        GroupDescriptor wanted = propose(
                        group.text(),
                        tree == null ? TreeKind.BALANCED : tree,
                        delivery != null ? delivery : liveOnly ? Delivery.LIVE : Delivery.RELIABLE,
                        true)
                .withLatency(latency);
        AppMembership membership = new CreatorMembership(env, wanted, tree, delivery, listener);
        Optional<String> obstacle = latency.isZero() ? Optional.empty() : Latency.obstacle(tree, delivery);
        if (obstacle.isPresent()) {
            env.scheduler().soon(() -> membership.onEnded(new Refusal(Refusal.Code.SYNTAX, obstacle.get())));
        } else if (liveOnly && delivery == Delivery.RELIABLE) {
            env.scheduler()
                    .soon(() -> membership.onEnded(new Refusal(
                            Refusal.Code.SYNTAX,
                            "a " + tree + " group is always live; leave the delivery out, or use another tree")));
        } else {
            enter(membership, wanted, false, true);
        }
        return membership;
    }

    @Override
    public Membership join(
            GroupRef group,
            Delivery ifNew,
            Duration latency,
            @Nullable Receiver receiver,
            Membership.Listener listener) {
        AppMembership membership = latency.isZero()
                ? new AppMembership(env, group, false, receiver, listener)
                : new TimedMembership(env, group, latency, receiver, listener);
        enter(membership, group, ifNew, latency);
        return membership;
    }

    @Override
    public Membership restore(
            GroupInfo remembered, boolean creator, @Nullable Receiver receiver, Membership.Listener listener) {
        AppMembership membership = new AppMembership(env, remembered.name(), true, receiver, listener);
        enter(
                membership,
                GroupDescriptor.of(remembered, creator ? env.settings().name() : ""),
                true,
                creator);
        return membership;
    }

    @Override
    public Sender sender(GroupRef group, Delivery ifNew, Sender.Listener listener) {
        StreamSender sender = new StreamSender(env, senderPrefix + ++senders, listener);
        enter(new SenderMembership(env, group, sender), group, ifNew, Duration.ZERO);
        return sender;
    }

    @Override
    public Membership awaitReceivers(GroupRef group, Reply<GroupRef> reply) {
        WaitingSender sender = new WaitingSender(
                env, group, membership -> enter(membership, group, Delivery.RELIABLE, Duration.ZERO), waiting::remove);
        if (group instanceof GroupRef.Name name && !env.may(Action.SEND, name.text())) {
            env.scheduler().soon(() -> reply.refused(access.denied(Action.SEND, name.text())));
        } else {
            waiting.put(sender, group);
            sender.enter();
            env.scheduler().soon(() -> reply.ok(group));
        }
        return sender;
    }

    /** The group of each sender that waits for receivers. */
    public List<String> waitingSenders() {
        return waiting.values().stream().map(GroupRef::toString).toList();
    }

    @Override
    public void delete(GroupRef group, Reply<GroupInfo> reply) {
        Reply<TreeView> onTree = Reply.of(tree -> reply.ok(tree.group()), reply::refused);
        resolve(group, ID_TRIES, name -> ownerClient.ask(name, Message.Wish.DELETE, onTree), reply::refused);
    }

    @Override
    public void tree(GroupRef group, Reply<TreeView> reply) {
        resolve(group, ID_TRIES, name -> ownerClient.ask(name, Message.Wish.LOOK, reply), reply::refused);
    }

    /** As {@link #tree}, for one who asks again and again: the edges' rates are then kept fresh. */
    public void watch(GroupRef group, Reply<TreeView> reply) {
        resolve(group, ID_TRIES, name -> ownerClient.ask(name, Message.Wish.WATCH, reply), reply::refused);
    }

    /** OMP's group ID: the creator's address, and a number. */
    private GroupDescriptor propose(String name, TreeKind tree, Delivery delivery, boolean created) {
        String id = addresses.likeliest() + "/" + (env.random().nextLong() >>> 1);
        return new GroupDescriptor(
                name, List.of(id), tree, delivery, created, env.settings().name());
    }

    private void enter(LocalMembership membership, GroupRef group, Delivery ifNew, Duration latency) {
        resolve(
                group,
                ID_TRIES,
                name -> enter(
                        membership,
                        propose(name, TreeKind.BALANCED, ifNew, false).withLatency(latency),
                        false,
                        false),
                membership::onEnded);
    }

    private void enter(LocalMembership membership, GroupDescriptor descriptor, boolean exists, boolean creator) {
        Group group = groups.find(descriptor.name()).orElse(null);
        Refusal denial = access.entryDenial(descriptor, membership.sends(), creator);
        Refusal refusal = denial != null || group != null ? denial : groups.refusal();
        if (membership.isOver()) {
            return;
        }
        if (refusal != null) {
            env.scheduler().soon(() -> membership.onEnded(refusal));
            return;
        }
        if (group == null) {
            group = groups.open(descriptor, exists);
            group.search();
        } else if (exists) {
            group.ownership().merge(descriptor);
        }
        if (creator) {
            group.ownership().markCreator();
        }
        group.add(membership);
    }

    /** Finds the name behind an ID. A name is passed on at once, a refusal never before this returns. */
    private void resolve(GroupRef group, int tries, Consumer<String> named, Consumer<Refusal> refused) {
        if (group instanceof GroupRef.Name name) {
            named.accept(name.text());
            return;
        }
        Optional<String> local = groups.nameOf(group.toString());
        if (local.isPresent()) {
            named.accept(local.get());
            return;
        }
        records.namesOf(group.toString(), names -> {
            if (names.size() == 1) {
                named.accept(names.get(0));
            } else if (names.size() > 1) {
                refused.accept(new Refusal(
                        Refusal.Code.CONFLICT,
                        "both " + names.get(0) + " and " + names.get(1) + " are said to have the ID " + group
                                + ", so one record is false; use the group's name"));
            } else if (tries > 1) {
                env.scheduler().after(ID_RETRY, () -> resolve(group, tries - 1, named, refused));
            } else {
                refused.accept(OwnerClient.noSuchGroup(group));
            }
        });
    }
}
