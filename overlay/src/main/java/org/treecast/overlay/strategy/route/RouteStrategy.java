package org.treecast.overlay.strategy.route;

import java.util.function.Supplier;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.Strategy;
import org.treecast.overlay.group.member.MemberStrategy;
import org.treecast.overlay.group.owner.MemberTable;
import org.treecast.overlay.group.owner.TreePlanner;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Messenger;

/** {@code lcp} or {@code la-lcp}, which differ only in how the tree is laid over the routes. */
public record RouteStrategy(
        Environment env,
        Messenger messenger,
        CertifiedPeers peers,
        Directory directory,
        Mesh mesh,
        RoutePlanner.Algorithm algorithm)
        implements Strategy.Planned {
    @Override
    public TreePlanner planner(Supplier<Claim> claim, MemberTable table, Runnable onNews) {
        return new RoutePlanner(env, messenger, peers, directory, mesh, algorithm, claim, table, onNews);
    }

    @Override
    public MemberStrategy member(String group, MemberStrategy.TreePosition position) {
        return new RouteMember(env, messenger, directory, mesh.tunnels(), group, position);
    }

    @Override
    public boolean usesMesh() {
        return true;
    }
}
