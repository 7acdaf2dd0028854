package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.access.Deletions;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.group.election.GroupRecords;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.group.member.GroupLoad;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Messenger;

/** The groups that this daemon is in. */
public final class Groups {
    private static final int MAX_GROUPS = 65_536;

    /** Twice what a busy group was measured to take at its owner. */
    private static final int HEAP_BYTES_A_GROUP = 40 << 10;

    private final Map<String, Group> groups = new LinkedHashMap<>();
    private final Collection<Strategy> strategies;
    private final GroupLoad load;
    private final BiFunction<GroupDescriptor, Boolean, Group> newGroup;
    private final Alarm leaveTimeout;
    private @Nullable Runnable onAllLeft;
    private Runnable onOwning = () -> {};
    private int most = MAX_GROUPS;

    public Groups(
            Environment env,
            Links links,
            Messenger messenger,
            GroupAccess access,
            GroupRecords records,
            Deletions deletions,
            StreamFactory streamFactory,
            Map<TreeKind, Strategy> strategies) {
        this.strategies = strategies.values();
        load = new GroupLoad(env.scheduler());
        Function<TreeKind, Strategy> strategy = kind -> requireNonNull(strategies.get(kind));
        newGroup = (descriptor, exists) -> new Group(
                env,
                links,
                messenger,
                access,
                records,
                deletions,
                load,
                streamFactory,
                strategy,
                descriptor,
                exists,
                () -> onOwning.run(),
                () -> onClosed(descriptor.name()));
        leaveTimeout = new Alarm(env.scheduler(), this::closeAll);
        links.addresses()
                .onChange(() -> groups.values().forEach(group -> group.member().reportSoon()));
    }

    /** Refuses groups well before they would exhaust a heap of this size. */
    public void fitInto(long heapBytes) {
        most = (int) Math.min(MAX_GROUPS, heapBytes / HEAP_BYTES_A_GROUP);
    }

    public List<NodeStatus.GroupEntry> status() {
        return groups.values().stream().map(Group::status).toList();
    }

    /** One for each group, each of its edges and each of its streams, and those that the strategies keep. */
    public long forwardingEntries() {
        return strategies.stream().mapToLong(Strategy::forwardingEntries).sum()
                + groups.values().stream()
                        .mapToLong(group -> 1L
                                + group.member().neighbours().size()
                                + group.streams().size())
                        .sum();
    }

    /** Leaves every group once the streams sent from here are delivered and its children have moved, or time is up. */
    public void leaveAll(long timeoutNanos, Runnable done) {
        onAllLeft = done;
        leaveTimeout.in(groups.isEmpty() ? 0 : timeoutNanos);
        List.copyOf(groups.values()).forEach(Group::quit);
    }

    public void onRulesChanged() {
        List.copyOf(groups.values()).forEach(Group::onRulesChanged);
    }

    public void checkInvariants() {
        groups.values().forEach(Group::checkInvariants);
        check(
                load.owned()
                        == groups.values().stream()
                                .filter(group -> group.owner().isPresent())
                                .count(),
                "owned groups are counted");
    }

    /** Sets what runs each time that this daemon becomes a group's owner. */
    void onOwning(Runnable listener) {
        onOwning = listener;
    }

    Collection<Group> all() {
        return groups.values();
    }

    Optional<Group> find(String name) {
        return Optional.ofNullable(groups.get(name));
    }

    Optional<Claim> claimTo(String name) {
        return find(name).flatMap(group -> group.ownership().claim());
    }

    Optional<String> nameOf(String id) {
        return groups.values().stream()
                .map(Group::ownership)
                .filter(ownership ->
                        ownership.exists() && ownership.descriptor().ids().contains(id))
                .map(Ownership::group)
                .findFirst();
    }

    /** Null if there is room for another group. */
    @Nullable
    Refusal refusal() {
        if (onAllLeft != null) {
            return Group.STOPPING;
        }
        return groups.size() < most
                ? null
                : new Refusal(
                        Refusal.Code.LIMIT,
                        "this daemon is in " + most + " groups already; leave some"
                                + (most < MAX_GROUPS ? ", or give it more heap (-Xmx in TREECAST_JAVA_OPTS)" : ""));
    }

    Group open(GroupDescriptor descriptor, boolean exists) {
        Group group = newGroup.apply(descriptor, exists);
        groups.put(descriptor.name(), group);
        load.setJoined(groups.size());
        return group;
    }

    private void onClosed(String group) {
        groups.remove(group);
        load.setJoined(groups.size());
        if (onAllLeft != null && groups.isEmpty()) {
            leaveTimeout.in(0);
        }
    }

    private void closeAll() {
        List.copyOf(groups.values()).forEach(Group::leave);
        leaveTimeout.cancel();
        requireNonNull(onAllLeft).run();
    }
}
