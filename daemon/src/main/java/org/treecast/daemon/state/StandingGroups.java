package org.treecast.daemon.state;

import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.Problem;
import org.treecast.config.TreeKind;
import org.treecast.daemon.bridge.Endpoint;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/**
 * The groups that the daemon itself stays in, across restarts: those created here, and its standing joins. A request
 * succeeds only once it is on the disk. Where a reply is a string, it is the group's name.
 */
public final class StandingGroups {
    private static final int MAX_GROUPS = 100_000;

    private final Multicast multicast;
    private final StandingMemberships holds;
    private final GroupChangeQueue turnstile;

    /** Reads the file, and so blocks. */
    public StandingGroups(Loop loop, StateFolder folder, Multicast multicast) throws Problem {
        this.multicast = multicast;
        holds = new StandingMemberships(loop, folder, multicast);
        turnstile = new GroupChangeQueue(loop);
    }

    /** Brings back what was stored. It must come before any request. */
    public void restore() {
        holds.restore();
    }

    public void create(
            GroupRef.Name group, @Nullable TreeKind tree, @Nullable Delivery delivery, Reply<GroupInfo> reply) {
        turnstile.enter(group.text(), reply, turn -> {
            if (admits(group.text(), turn)) {
                StandingMembership draft = holds.draft(group.text(), MembershipPurpose.CREATE);
                draft.join(
                        (receiver, listener) -> multicast.create(group, tree, delivery, listener),
                        Reply.of(created -> keepCreated(draft, turn), turn::refused));
            }
        });
    }

    public void delete(GroupRef group, Reply<GroupInfo> reply) {
        multicast.delete(
                group,
                Reply.of(
                        deleted -> holds.removeDeleted(deleted.name(), () -> reply.ok(deleted), reply::refused),
                        reply::refused));
    }

    /** Makes a standing join, or adds bridges to one. */
    public void stay(GroupRef group, List<Endpoint> bridges, Reply<String> reply) {
        List<MembershipPurpose> purposes = bridges.isEmpty()
                ? List.of(MembershipPurpose.JOIN)
                : bridges.stream().map(MembershipPurpose::bridging).toList();
        change(group, reply, (name, turn) -> {
            if (admits(name, turn)) {
                new PendingJoin(multicast, holds, group, name, turn).begin(purposes);
            }
        });
    }

    /** Ends a standing join, with all its bridges. */
    public void unstay(GroupRef group, Reply<String> reply) {
        change(group, reply, (name, turn) -> {
            if (isJoined(name)) {
                holds.remove(joins(name), () -> turn.ok(name), turn::refused);
            } else {
                turn.refused(new Refusal(
                        Code.NO_GROUP, "this daemon has no standing join of " + group + "; status lists those it has"));
            }
        });
    }

    public boolean isJoined(String name) {
        return !joins(name).isEmpty();
    }

    public List<String> urls(String name, Endpoint.Direction direction) {
        return holds.of(name).stream()
                .map(hold -> hold.purpose().bridge())
                .filter(Objects::nonNull)
                .filter(bridge -> bridge.direction() == direction)
                .map(Endpoint::url)
                .toList();
    }

    /** Ends the memberships and bridges, but keeps them on the disk. */
    public void close(Runnable done) {
        holds.close(done);
    }

    /** A repeated create has served to compare the settings, and needs no second hold. */
    private void keepCreated(StandingMembership draft, Reply<GroupInfo> reply) {
        boolean repeated = holds.has(draft.name(), MembershipPurpose.CREATE);
        if (repeated) {
            draft.close();
        }
        holds.add(repeated ? List.of() : List.of(draft), () -> reply.ok(draft.group()), reply::refused);
    }

    private List<StandingMembership> joins(String name) {
        return holds.of(name).stream().filter(hold -> hold.purpose().join()).toList();
    }

    private boolean admits(String name, Reply<?> reply) {
        boolean full = holds.groupCount() >= MAX_GROUPS && holds.of(name).isEmpty();
        if (full) {
            reply.refused(new Refusal(Code.LIMIT, "this daemon keeps " + MAX_GROUPS + " groups; delete or leave some"));
        }
        return !full;
    }

    /** Finds the group's name, and runs the change in that name's turn. */
    private void change(GroupRef group, Reply<String> reply, BiConsumer<String, Reply<String>> change) {
        Consumer<String> enter = name -> turnstile.enter(name, reply, turn -> change.accept(name, turn));
        if (group instanceof GroupRef.Name name) {
            enter.accept(name.text());
        } else {
            holds.nameOf(group.toString())
                    .ifPresentOrElse(
                            enter,
                            () -> multicast.tree(
                                    group,
                                    Reply.of(tree -> enter.accept(tree.group().name()), reply::refused)));
        }
    }
}
