package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/**
 * A lost neighbour.
 *
 * @param number counts a member's losses, so that the owner can tell a new one from a repeat
 * @param replaced whether the link has only changed connection, which says nothing against the edge
 */
public record Loss(NodeId neighbour, long number, boolean replaced) {}
