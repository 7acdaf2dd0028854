package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/**
 * One direction of a link of the mesh.
 *
 * @param chosen whether the daemon that it leaves from wants it, rather than only the other
 */
public record MeshLink(NodeId to, int costMicros, boolean chosen) {}
