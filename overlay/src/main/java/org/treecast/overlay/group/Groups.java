package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.strategy.bloom.BloomRouter;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message.Deleted;

/** The groups that this daemon is in. */
public final class Groups implements Services.Registry {
    private static final int MAX_GROUPS = 65_536;

    /** Twice what a busy group was measured to take at its owner. */
    private static final int HEAP_BYTES_A_GROUP = 40 << 10;

    private static final int MAX_BURIED = 4096;
    private static final int OPENINGS_AT_ONCE = 64;

    /** To each owner. */
    private static final int REPORTS_AT_ONCE = 128;

    final Services services;

    private final Map<String, Group> groups = new LinkedHashMap<>();
    private final Map<String, Directory.Publication> buried = new LinkedHashMap<>();
    private final Alarm lastCall;
    private @Nullable Runnable onAllLeft;
    private int owned;
    private int most = MAX_GROUPS;

    public Groups(
            Environment env, Links links, MessageRouter router, Directory directory, Mesh mesh, StreamFactory streams) {

        this.services = new Services(
                env,
                links,
                router,
                directory,
                mesh,
                new BloomRouter(env, links, router, mesh),
                streams,
                new Throttle(env.scheduler(), OPENINGS_AT_ONCE),
                new Throttle(env.scheduler(), REPORTS_AT_ONCE),
                new Deletions(env, links, router),
                this);
        this.lastCall = new Alarm(env.scheduler(), this::closeAll);

        links.addresses().onChange(() -> groups.values().forEach(group -> group.reporter.soon()));
        new Authority(this).enforce();
        new Dispatch(this).listen();
    }

    /** Refuses groups well before they would exhaust a heap of this size. */
    public void fitInto(long heapBytes) {
        most = (int) Math.min(MAX_GROUPS, heapBytes / HEAP_BYTES_A_GROUP);
    }

    public List<NodeStatus.GroupEntry> status() {
        return groups.values().stream().map(Group::status).toList();
    }

    /** One for each group, each of its edges, and each of its streams. */
    public long forwardingEntries() {
        return services.bloom().forwardingEntries()
                + groups.values().stream()
                        .mapToLong(group -> 1L + group.neighbours.all().size() + group.streams.size())
                        .sum();
    }

    /** Leaves every group once the streams sent from here are delivered and its children have moved, or time is up. */
    public void leaveAll(long patienceNanos, Runnable done) {
        onAllLeft = done;
        lastCall.in(groups.isEmpty() ? 0 : patienceNanos);
        List.copyOf(groups.values()).forEach(group -> group.interests.quit());
    }

    /** Applies new access rules to all that is under way. */
    public void onRulesChanged() {
        List.copyOf(groups.values()).forEach(group -> group.guard.onRulesChanged());
    }

    @Nullable
    Group get(String name) {
        return groups.get(name);
    }

    Optional<Group> withId(String id) {
        return groups.values().stream()
                .filter(group ->
                        group.title.isReal() && group.title.descriptor().ids().contains(id))
                .findFirst();
    }

    /** Null, if there is room for another group. */
    @Nullable
    Refusal refusal() {
        if (onAllLeft != null) {
            return new Refusal(Refusal.Code.UNREACHABLE, "the daemon is stopping; start it again");
        }
        return groups.size() < most
                ? null
                : new Refusal(
                        Refusal.Code.LIMIT,
                        "this daemon is in " + most + " groups already; leave some"
                                + (most < MAX_GROUPS ? ", or give it more heap (-Xmx in TREECAST_JAVA_OPTS)" : ""));
    }

    Group open(GroupDescriptor descriptor, boolean proposed) {
        Group group = new Group(services, descriptor, proposed);
        groups.put(group.name, group);
        return group;
    }

    @Override
    public int size() {
        return groups.size();
    }

    @Override
    public int owned() {
        return owned;
    }

    @Override
    public void onOwning(boolean begins) {
        owned += begins ? 1 : -1;
    }

    @Override
    public void onClosed(String group) {
        groups.remove(group);
        if (onAllLeft != null && groups.isEmpty()) {
            lastCall.in(0);
        }
    }

    @Override
    public void bury(Deleted deleted) {
        String slot = GroupRecords.deletedSlot(deleted);
        buried.computeIfAbsent(
                slot,
                unused -> services.directory()
                        .publish(GroupRecords.key(deleted.group()), slot, Codec.encodeValue(deleted)));
        if (buried.size() > MAX_BURIED) {
            requireNonNull(buried.remove(buried.keySet().iterator().next())).cancel();
        }
    }

    private void closeAll() {
        List.copyOf(groups.values()).forEach(Group::close);
        lastCall.cancel();
        requireNonNull(onAllLeft).run();
    }
}
