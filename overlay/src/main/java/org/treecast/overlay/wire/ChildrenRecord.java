package org.treecast.overlay.wire;

import java.util.List;
import org.treecast.overlay.env.NodeId;

/** NOMA's recursive name: what one node of a tree maps to in the directory. Each child has such a record in turn. */
public record ChildrenRecord(List<NodeId> ids) {}
