package org.treecast.overlay.strategy.route;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.treecast.config.Action;
import org.treecast.mst.RouteTree;
import org.treecast.mst.Routes;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.owner.MemberState;
import org.treecast.overlay.group.owner.MemberTable;
import org.treecast.overlay.group.owner.TreePlanner;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.ChildrenRecord;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Messenger;

/**
 * NOMA's service manager. It takes the members from the group's set in the directory, computes the tree over the mesh's
 * routes, and stores it in the directory as recursive names, by which each branch point calls in the next.
 */
public final class RoutePlanner implements TreePlanner {
    private static final double COST_PER_ANCESTOR = 1e3;

    /** Lays a tree over the routes, from the root to the members. */
    public interface Algorithm {
        RouteTree<NodeId> tree(Routes<NodeId> routes, NodeId root, Set<NodeId> members);
    }

    private final Environment env;
    private final Messenger messenger;
    private final CertifiedPeers peers;
    private final Directory directory;
    private final Mesh mesh;
    private final Algorithm algorithm;
    private final Supplier<Claim> claim;
    private final String group;
    private final MemberTable table;
    private final Runnable onNews;
    private final Directory.Handle routeNews;
    private final Directory.Handle memberSet;
    private final Map<NodeId, Directory.Publication> names = new LinkedHashMap<>();
    private final Alarm computing;
    private Set<NodeId> enrolled = Set.of();
    private Map<NodeId, NodeId> tree = Map.of();

    RoutePlanner(
            Environment env,
            Messenger messenger,
            CertifiedPeers peers,
            Directory directory,
            Mesh mesh,
            Algorithm algorithm,
            Supplier<Claim> claim,
            MemberTable table,
            Runnable onNews) {
        this.env = env;
        this.messenger = messenger;
        this.peers = peers;
        this.directory = directory;
        this.mesh = mesh;
        this.algorithm = algorithm;
        this.claim = claim;
        this.group = claim.get().group();
        this.table = table;
        this.onNews = onNews;
        this.computing = new Alarm(env.scheduler(), this::compute);
        this.routeNews = mesh.want(this::onMembersChanged);
        this.memberSet = directory.watch(RouteMember.membersKey(group), this::onMemberSet);
    }

    /** A member that is in the set and has not reported may be following another owner. */
    private void onMemberSet(List<DirectoryRecord> entries) {
        Set<NodeId> before = enrolled;
        enrolled = entries.stream().map(DirectoryRecord::writer).collect(Collectors.toCollection(LinkedHashSet::new));
        Announce announce = new Announce(claim.get());
        enrolled.stream()
                .filter(id -> !before.contains(id) && table.get(id) == null)
                .forEach(id -> messenger.send(id, announce));
        onMembersChanged();
    }

    @Override
    public void onMembersChanged() {
        computing.within(planDelayNanos());
    }

    @Override
    public long planDelayNanos() {
        return millis(10 + 2L * table.size());
    }

    @Override
    public boolean pins(MemberState member) {
        return tree.containsKey(member.id()) && tree.containsValue(member.id());
    }

    /**
     * The nearest of its ancestors in the computed tree that is there already; a branch point may still be on its way.
     */
    @Override
    public double cost(MemberState member, MemberState candidate) {
        double cost = 0;
        for (NodeId above = tree.get(member.id()); above != null; above = tree.get(above)) {
            if (above.equals(candidate.id())) {
                return Math.min(cost, MOST_COST);
            }
            cost += COST_PER_ANCESTOR;
        }
        // One that is not in the computed tree, because it is leaving, needs a parent only until it has gone.
        boolean stopgap = candidate.id().equals(member.reportedParent())
                || (candidate == table.root() && member.interest().isLeaving());
        return stopgap ? MOST_COST : Double.POSITIVE_INFINITY;
    }

    @Override
    public Map<MemberState, MemberState> plan() {
        Map<MemberState, MemberState> moves = new LinkedHashMap<>();
        tree.forEach((id, above) -> {
            MemberState member = table.get(id);
            MemberState parent = table.get(above);
            if (member != null
                    && parent != null
                    && member.parent() != null
                    && member.parent() != parent
                    && !member.shuns(parent, env.now())) {
                moves.put(member, parent);
            }
        });
        return moves;
    }

    /** A report is fresher than the set, so where there is one it decides. Any host can write to the set. */
    private Set<NodeId> members() {
        Set<NodeId> members = new LinkedHashSet<>(enrolled);
        members.removeIf(id -> !peers.may(id, Action.JOIN, group));
        for (MemberState member : table.all()) {
            if (member.isStaying()) {
                members.add(member.id());
            } else {
                members.remove(member.id());
            }
        }
        return members;
    }

    private boolean mayCopy(NodeId daemon) {
        if (!peers.may(daemon, Action.JOIN, group)) {
            return false;
        }
        MemberState member = table.get(daemon);
        return member == null
                || (member.interest() != Interest.QUITS && !member.isLagging(env.now()))
                || member.hasLeft();
    }

    private void compute() {

        Set<NodeId> members = members();
        Map<NodeId, NodeId> computed =
                algorithm.tree(mesh.routes(), env.self(), members).branches(members, this::mayCopy);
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
            names.computeIfAbsent(node, unused -> directory.publish(RouteMember.treeKey(group, node), "", value))
                    .update(value);
        });
    }

    @Override
    public void close() {
        computing.cancel();
        routeNews.cancel();
        memberSet.cancel();
        names.values().forEach(Directory.Handle::cancel);
    }
}
