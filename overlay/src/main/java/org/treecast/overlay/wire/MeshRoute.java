package org.treecast.overlay.wire;

import java.util.List;
import org.treecast.overlay.env.NodeId;

/** The daemons that a tunnel passes, with both its ends. */
public record MeshRoute(List<NodeId> hops) {}
