package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.mst.RouteTree;
import org.treecast.mst.Routes;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.ChildrenRecord;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Presence;

/**
 * NOMA's service manager. It takes the members from the group's set in the directory, computes the tree over the mesh's
 * routes, and stores it in the directory as recursive names, by which each branch point calls in the next.
 */
final class RouteStrategy implements Strategy {
    private static final double GENERATION = 1e3;

    private final Group group;
    private final Environment env;
    private final MemberTable table;
    private final Runnable onNews;
    private final Directory.Handle mesh;
    private final Directory.Handle memberSet;
    private final Map<NodeId, Directory.Publication> names = new LinkedHashMap<>();
    private final Alarm computing;
    private Set<NodeId> enrolled = Set.of();
    private Map<NodeId, NodeId> tree = Map.of();

    RouteStrategy(Group group, MemberTable table, Runnable onNews) {
        this.group = group;
        this.env = group.env;
        this.table = table;
        this.onNews = onNews;
        this.computing = new Alarm(env.scheduler(), this::compute);
        this.mesh = group.services.mesh().want(this::onMembersChanged);
        this.memberSet = group.services.directory().watch(GroupRecords.membersKey(group.name), this::onMemberSet);
    }

    /** A member that is in the set and has not reported may be following another owner. */
    private void onMemberSet(List<DirectoryRecord> entries) {
        Set<NodeId> before = enrolled;
        enrolled = entries.stream().map(DirectoryRecord::writer).collect(Collectors.toCollection(LinkedHashSet::new));
        Announce announce = new Announce(requireNonNull(group.title.claim()));
        enrolled.stream()
                .filter(id -> !before.contains(id) && table.get(id) == null)
                .forEach(id -> group.services.router().send(id, announce));
        onMembersChanged();
    }

    @Override
    public void onMembersChanged() {
        computing.within(calmNanos());
    }

    @Override
    public long calmNanos() {
        return millis(10 + 2L * table.size());
    }

    @Override
    public boolean usesMesh() {
        return true;
    }

    @Override
    public boolean pins(MemberState row) {
        return tree.containsKey(row.id) && tree.containsValue(row.id);
    }

    /**
     * The nearest of its ancestors in the computed tree that is there already; a branch point may still be on its way.
     */
    @Override
    public double cost(MemberState row, MemberState candidate) {
        double cost = 0;
        for (NodeId above = tree.get(row.id); above != null; above = tree.get(above)) {
            if (above.equals(candidate.id)) {
                return Math.min(cost, MOST_COST);
            }
            cost += GENERATION;
        }
        // One that is not in the computed tree, because it is leaving, needs a parent only until it has gone.
        boolean makeshift =
                candidate.id.equals(row.reportedParent) || (candidate == table.root && row.interest.isLeaving());
        return makeshift ? MOST_COST : Double.POSITIVE_INFINITY;
    }

    @Override
    public Map<MemberState, MemberState> plan() {
        Map<MemberState, MemberState> moves = new LinkedHashMap<>();
        tree.forEach((id, above) -> {
            MemberState row = table.get(id);
            MemberState parent = table.get(above);
            if (row != null
                    && parent != null
                    && row.parent != null
                    && row.parent != parent
                    && !row.shuns(parent, env.now())) {
                moves.put(row, parent);
            }
        });
        return moves;
    }

    /** A report is fresher than the set, so where there is one it decides. Any host can write to the set. */
    private Set<NodeId> members() {
        Set<NodeId> members = new LinkedHashSet<>(enrolled);
        members.removeIf(id -> !group.guard.may(id, Action.JOIN));
        for (MemberState row : table.all()) {
            if (!row.interest.isLeaving() && (row.isPresent() || row.presence == Presence.DOUBTED)) {
                members.add(row.id);
            } else {
                members.remove(row.id);
            }
        }
        return members;
    }

    private boolean mayCopy(NodeId daemon) {
        if (!group.guard.may(daemon, Action.JOIN)) {
            return false;
        }
        MemberState row = table.get(daemon);
        return row == null
                || (row.interest != Interest.QUITS && !row.isLagging(env.now()))
                || row.presence == Presence.LEFT;
    }

    private void compute() {
        Routes<NodeId> routes = group.services.mesh().routes();
        Set<NodeId> members = members();
        RouteTree<NodeId> hops = group.title.descriptor().tree() == TreeKind.LA_LCP
                ? RouteTree.laLcp(routes, env.self(), members)
                : RouteTree.lcp(routes, env.self(), members);
        Map<NodeId, NodeId> computed = hops.branches(members, this::mayCopy);
        if (!computed.equals(tree)) {
            tree = computed;
            store();
            onNews.run();
        }
    }

    private void store() {
        Map<NodeId, List<NodeId>> children = new LinkedHashMap<>();
        tree.forEach((child, parent) ->
                children.computeIfAbsent(parent, unused -> new ArrayList<>()).add(child));
        for (NodeId node : List.copyOf(names.keySet())) {
            if (!children.containsKey(node)) {
                requireNonNull(names.remove(node)).cancel();
            }
        }
        children.forEach((node, ids) -> {
            Bytes value =
                    Codec.encodeValue(new ChildrenRecord(ids.stream().sorted().toList()));
            names.computeIfAbsent(
                            node,
                            unused -> group.services
                                    .directory()
                                    .publish(GroupRecords.treeKey(group.name, node), "", value))
                    .update(value);
        });
    }

    @Override
    public void close() {
        computing.cancel();
        mesh.cancel();
        memberSet.cancel();
        names.values().forEach(Directory.Handle::cancel);
    }
}
