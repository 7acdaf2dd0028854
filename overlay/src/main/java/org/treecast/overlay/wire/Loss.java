package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/** A lost neighbour. The number counts a member's losses, so that the owner can tell a new one from a repeat. */
public record Loss(NodeId neighbour, long number) {}
