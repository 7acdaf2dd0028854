package org.treecast.daemon.state;

import java.time.Duration;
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
import org.treecast.overlay.app.Finding;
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
    private final MembershipStore memberships;
    private final GroupChangeQueue changes;

    /** Reads the file, and so blocks. */
    public StandingGroups(Loop loop, StateFolder folder, Multicast multicast) throws Problem {
        this.multicast = multicast;
        memberships = new MembershipStore(loop, folder, multicast);
        changes = new GroupChangeQueue(loop);
    }

    /** Brings back what was stored. It must come before any request. */
    public void restore() {
        memberships.restore();
    }

    public void create(
            GroupRef.Name group,
            @Nullable TreeKind tree,
            @Nullable Delivery delivery,
            Duration latency,
            Reply<GroupInfo> reply) {
        changes.submit(group.text(), reply, result -> {
            if (hasRoomFor(group.text(), result)) {
                StandingMembership draft = memberships.draft(group.text(), MembershipPurpose.CREATE);
                draft.join(
                        (receiver, listener) -> multicast.create(group, tree, delivery, latency, listener),
                        Reply.of(created -> keepCreated(draft, result), result::refused));
            }
        });
    }

    public void delete(GroupRef group, Reply<GroupInfo> reply) {
        multicast.delete(
                group,
                Reply.of(
                        deleted -> memberships.removeDeleted(deleted.name(), () -> reply.ok(deleted), reply::refused),
                        reply::refused));
    }

    /** The local API's STAY: makes a standing join, or adds bridges to one. A latency of zero agrees with any. */
    public void stay(GroupRef group, List<Endpoint> bridges, Duration latency, Reply<String> reply) {
        List<MembershipPurpose> purposes = bridges.isEmpty()
                ? List.of(MembershipPurpose.JOIN)
                : bridges.stream().map(MembershipPurpose::bridging).toList();
        change(group, reply, (name, result) -> {
            if (hasRoomFor(name, result)) {
                new PendingJoin(multicast, memberships, group, name, latency, result).begin(purposes);
            }
        });
    }

    /** The local API's UNSTAY: ends a standing join, with all its bridges. */
    public void unstay(GroupRef group, Reply<String> reply) {
        change(group, reply, (name, result) -> {
            if (isJoined(name)) {
                memberships.remove(joins(name), () -> result.ok(name), result::refused);
            } else {
                result.refused(new Refusal(
                        Code.NO_GROUP, "this daemon has no standing join of " + group + "; status lists those it has"));
            }
        });
    }

    public boolean isJoined(String name) {
        return !joins(name).isEmpty();
    }

    public List<String> urls(String name, Endpoint.Direction direction) {
        return memberships.of(name).stream()
                .map(membership -> membership.purpose().bridge())
                .filter(Objects::nonNull)
                .filter(bridge -> bridge.direction() == direction)
                .map(Endpoint::url)
                .toList();
    }

    /** What is wrong with the bridges. */
    public List<Finding> findings() {
        return memberships.all().flatMap(each -> each.findings().stream()).toList();
    }

    /** Ends the memberships and bridges, but keeps them on the disk. */
    public void close(Runnable done) {
        memberships.close(done);
    }

    /** A repeated create has served to compare the settings, and needs no second membership. */
    private void keepCreated(StandingMembership draft, Reply<GroupInfo> reply) {
        boolean repeated = memberships.has(draft.name(), MembershipPurpose.CREATE);
        if (repeated) {
            draft.close();
        }
        memberships.add(repeated ? List.of() : List.of(draft), () -> reply.ok(draft.group()), reply::refused);
    }

    private List<StandingMembership> joins(String name) {
        return memberships.of(name).stream()
                .filter(membership -> membership.purpose().join())
                .toList();
    }

    private boolean hasRoomFor(String name, Reply<?> reply) {
        boolean full =
                memberships.groupCount() >= MAX_GROUPS && memberships.of(name).isEmpty();
        if (full) {
            reply.refused(new Refusal(Code.LIMIT, "this daemon keeps " + MAX_GROUPS + " groups; delete or leave some"));
        }
        return !full;
    }

    /** Finds the group's name, and queues the change behind the others for that name. */
    private void change(GroupRef group, Reply<String> reply, BiConsumer<String, Reply<String>> change) {
        Consumer<String> submit = name -> changes.submit(name, reply, result -> change.accept(name, result));
        if (group instanceof GroupRef.Name name) {
            submit.accept(name.text());
        } else {
            memberships
                    .nameOf(group.toString())
                    .ifPresentOrElse(
                            submit,
                            () -> multicast.tree(
                                    group,
                                    Reply.of(tree -> submit.accept(tree.group().name()), reply::refused)));
        }
    }
}
