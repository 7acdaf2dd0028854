package org.treecast.overlay.strategy;

import java.util.EnumMap;
import java.util.Map;
import org.treecast.config.TreeKind;
import org.treecast.mst.RouteTree;
import org.treecast.mst.TreeBuilder;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.Strategy;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.strategy.bloom.BloomStrategy;
import org.treecast.overlay.strategy.capture.CaptureStrategy;
import org.treecast.overlay.strategy.mst.MstPlanner;
import org.treecast.overlay.strategy.route.RouteStrategy;

/** Makes a daemon's instance of each strategy. */
public final class Strategies {
    private Strategies() {}

    public static Map<TreeKind, Strategy> all(
            Environment env, Links links, MessageRouter router, CertifiedPeers peers, Directory directory, Mesh mesh) {
        Map<TreeKind, Strategy> all = new EnumMap<>(TreeKind.class);
        for (TreeKind kind : TreeKind.values()) {
            all.put(
                    kind,
                    switch (kind) {
                        case BALANCED -> MstPlanner.strategy(env, TreeBuilder.BALANCED);
                        case MST -> MstPlanner.strategy(env, TreeBuilder.MST);
                        case CAPTURE -> new CaptureStrategy(env, links, router);
                        case LCP -> new RouteStrategy(env, router, peers, directory, mesh, RouteTree::lcp);
                        case LA_LCP -> new RouteStrategy(env, router, peers, directory, mesh, RouteTree::laLcp);
                        case BLOOM -> new BloomStrategy(env, links, router, mesh);
                    });
        }
        return all;
    }
}
