package org.treecast.lab.checks;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.TreeView;

/** Checks that a group at rest has one owner, and one tree that holds all its members. */
public final class TreeCheck {
    private TreeCheck() {}

    public static List<String> faults(SimulatedNetwork network, String group) {
        Set<String> owners = network.owners(group);
        if (owners.size() != 1) {
            return List.of("not one owner, but " + owners);
        }
        String owner = owners.iterator().next();
        if (network.host(owner)
                .group(group)
                .map(NodeStatus.GroupEntry::info)
                .filter(info -> info.tree() == TreeKind.BLOOM)
                .isPresent()) {
            return bloomFaults(network, group, network.host(owner));
        }
        Map<String, String> parents = network.parents(group);
        List<String> faults = new ArrayList<>();
        for (Host host : network.hosts()) {
            if (!host.isRunning() || host.group(group).isEmpty()) {
                continue;
            }
            String above = host.name();
            for (int hops = 0; parents.containsKey(above) && hops <= parents.size(); hops++) {
                above = requireNonNull(parents.get(above));
            }
            if (!above.equals(owner) || parents.containsKey(above)) {
                faults.add(host + " is not in a tree under " + owner + ": " + parents);
            }
            List<String> children = parents.keySet().stream()
                    .filter(child -> host.name().equals(parents.get(child)))
                    .toList();
            if (!host.group(group).orElseThrow().children().equals(children)) {
                faults.add(host + " feeds " + host.group(group).orElseThrow().children() + ", but its children are "
                        + children);
            }
        }
        return faults;
    }

    /** Only its source knows the tree of a {@code bloom} group. */
    private static List<String> bloomFaults(SimulatedNetwork network, String group, Host source) {
        Result<TreeView> tree = network.await(source.tree(group));
        List<String> reached = tree.isOk()
                ? tree.value().members().stream().map(TreeView.Member::name).toList()
                : List.of();
        return network.hosts().stream()
                .filter(host -> host.isRunning() && host.group(group).isPresent() && !reached.contains(host.name()))
                .map(host -> host + " is not in the tree of " + source + ": " + reached)
                .toList();
    }
}
