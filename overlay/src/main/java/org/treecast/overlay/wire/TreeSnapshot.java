package org.treecast.overlay.wire;

import java.util.List;
import java.util.Optional;
import org.treecast.overlay.app.TreeView;

/** A tree for people to look at. */
public record TreeSnapshot(Claim claim, List<Branch> branches) {
    /** A member and the edge above it; the RTT is 0 until measured. */
    public record Branch(String name, Optional<String> parent, int rttMicros, boolean receivers) {}

    public TreeView view() {
        return new TreeView(
                claim.charter().info(),
                claim.owner().name(),
                claim.backups().stream().map(Contact::name).toList(),
                branches.stream()
                        .map(each -> new TreeView.Member(
                                each.name,
                                each.parent.orElse(null),
                                each.rttMicros == 0 ? null : each.rttMicros / 1000.0,
                                each.receivers))
                        .toList());
    }
}
