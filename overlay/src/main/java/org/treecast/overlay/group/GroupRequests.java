package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.Delivery;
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
import org.treecast.overlay.stream.local.StreamSender;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message;

/** Turns the applications' requests into stays in groups and questions to owners. */
public final class GroupRequests implements Multicast {

    /** An ID that was made a moment ago may not have reached the directory yet. */
    private static final long ID_RETRY = millis(500);

    private static final int ID_TRIES = 3;

    private final Groups groups;
    private final Environment env;
    private final OwnerClient questions;
    private final String senderPrefix;
    private final Set<WaitingSender> waiting = new LinkedHashSet<>();
    private long senders;

    public GroupRequests(Groups groups) {
        this.groups = groups;
        this.env = groups.services.env();
        this.questions = new OwnerClient(groups);
        // The random part keeps a sender's word unique across restarts.
        this.senderPrefix = env.settings().name() + "/"
                + HexFormat.of().toHexDigits(env.random().nextInt()) + ".";
    }

    @Override
    public Membership create(
            GroupRef.Name group, @Nullable TreeKind tree, @Nullable Delivery delivery, Membership.Listener listener) {
        GroupDescriptor wanted = propose(
                group.text(),
                tree == null ? TreeKind.BALANCED : tree,
                delivery != null ? delivery : tree == TreeKind.BLOOM ? Delivery.LIVE : Delivery.RELIABLE,
                true);
        MemberStay stay = new CreatorStay(env, wanted, tree, delivery, listener);
        if (tree == TreeKind.BLOOM && delivery == Delivery.RELIABLE) {
            env.scheduler()
                    .soon(() -> stay.onEnded(new Refusal(
                            Refusal.Code.SYNTAX,
                            "a bloom group is always live; leave the delivery out, or use another tree")));
        } else {
            enter(stay, wanted, true, true);
        }
        return stay;
    }

    @Override
    public Membership join(GroupRef group, Delivery ifNew, @Nullable Receiver receiver, Membership.Listener listener) {
        MemberStay stay = new MemberStay(env, group, false, receiver, listener);
        enter(stay, group, ifNew);
        return stay;
    }

    @Override
    public Membership restore(
            GroupInfo remembered, boolean creator, @Nullable Receiver receiver, Membership.Listener listener) {
        MemberStay stay = new MemberStay(env, remembered.name(), true, receiver, listener);
        enter(stay, GroupDescriptor.of(remembered, creator ? env.settings().name() : ""), false, creator);
        return stay;
    }

    @Override
    public Sender sender(GroupRef group, Delivery ifNew, Sender.Listener listener) {
        StreamSender source = new StreamSender(env, senderPrefix + ++senders, listener);
        enter(new SenderStay(env, group, source), group, ifNew);
        return source;
    }

    @Override
    public Membership awaitReceivers(GroupRef group, Reply<GroupRef> reply) {
        WaitingSender sender =
                new WaitingSender(env, group, stay -> enter(stay, group, Delivery.RELIABLE), waiting::remove);
        if (group instanceof GroupRef.Name name && !env.may(Action.SEND, name.text())) {
            env.scheduler().soon(() -> reply.refused(GroupAccess.denied(env, Action.SEND, name.text())));
        } else {
            waiting.add(sender);
            sender.enter();
            env.scheduler().soon(() -> reply.ok(group));
        }
        return sender;
    }

    /** The group of each sender that waits for receivers. */
    public List<String> waitingSenders() {
        return waiting.stream().map(sender -> sender.group.toString()).toList();
    }

    @Override
    public void delete(GroupRef group, Reply<GroupInfo> reply) {
        Reply<TreeView> onTree = Reply.of(tree -> reply.ok(tree.group()), reply::refused);
        resolve(group, ID_TRIES, name -> questions.ask(name, Message.Wish.DELETE, onTree), reply::refused);
    }

    @Override
    public void tree(GroupRef group, Reply<TreeView> reply) {
        resolve(group, ID_TRIES, name -> questions.ask(name, Message.Wish.LOOK, reply), reply::refused);
    }

    /** As {@link #tree}, for one who asks again and again: the edges' rates are then kept fresh. */
    public void watch(GroupRef group, Reply<TreeView> reply) {
        resolve(group, ID_TRIES, name -> questions.ask(name, Message.Wish.WATCH, reply), reply::refused);
    }

    /** OMP's group ID: the creator's address, and a number. */
    private GroupDescriptor propose(String name, TreeKind tree, Delivery delivery, boolean created) {
        String id = groups.services.links().addresses().likeliest() + "/"
                + (env.random().nextLong() >>> 1);
        return new GroupDescriptor(
                name, List.of(id), tree, delivery, created, env.settings().name());
    }

    private void enter(LocalMembership stay, GroupRef group, Delivery ifNew) {
        resolve(
                group,
                ID_TRIES,
                name -> enter(stay, propose(name, TreeKind.BALANCED, ifNew, false), true, false),
                stay::onEnded);
    }

    private void enter(LocalMembership stay, GroupDescriptor descriptor, boolean proposed, boolean creator) {
        Group group = groups.get(descriptor.name());
        Refusal denial = GroupAccess.denial(env, descriptor, stay.sends(), creator);
        Refusal refusal = denial != null || group != null ? denial : groups.refusal();
        if (stay.isOver()) {
            return;
        }
        if (refusal != null) {
            env.scheduler().soon(() -> stay.onEnded(refusal));
            return;
        }
        if (group == null) {
            group = groups.open(descriptor, proposed);
            group.opening.begin();
        } else if (!proposed) {
            group.title.mergeCharter(descriptor, false);
        }
        if (creator) {
            group.title.markCreator();
        }
        stay.enter(group);
    }

    /** Finds the name behind an ID. A name is passed on at once, a refusal never before this returns. */
    private void resolve(GroupRef group, int tries, Consumer<String> named, Consumer<Refusal> refused) {
        if (group instanceof GroupRef.Name name) {
            named.accept(name.text());
            return;
        }
        Optional<Group> local = groups.withId(group.toString());
        if (local.isPresent()) {
            named.accept(local.get().name);
            return;
        }
        GroupRecords.namesOf(groups.services, group.toString(), names -> {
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
