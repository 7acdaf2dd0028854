package org.treecast.overlay.wire;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.NodeId;

/** A group's tree as its owner reports it, for display only. */
public record TreeSnapshot(Claim claim, List<Branch> branches) {
    /** A member and the edge above it. The RTT is 0 until measured. */
    public record Branch(
            NodeId id,
            String name,
            Optional<NodeId> parent,
            int rttMicros,
            Optional<Long> bytesPerSecond,
            boolean receivers) {}

    public TreeView view() {
        return new TreeView(
                claim.descriptor().info(),
                claim.owner().name(),
                claim.backups().stream().map(Contact::name).toList(),
                members(branches));
    }

    public static List<TreeView.Member> members(List<Branch> branches) {
        Map<NodeId, String> names = new HashMap<>();
        branches.forEach(each -> names.put(each.id, each.name));
        return branches.stream()
                .map(each -> new TreeView.Member(
                        each.id,
                        each.name,
                        each.parent.orElse(null),
                        each.parent.map(names::get).orElse(null),
                        each.rttMicros == 0 ? null : each.rttMicros / 1000.0,
                        each.bytesPerSecond.orElse(null),
                        each.receivers))
                .toList();
    }
}
