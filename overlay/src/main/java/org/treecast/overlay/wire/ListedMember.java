package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/** A member of a group, as its owner lists it for a sender. */
public record ListedMember(NodeId id, long incarnation, String name, boolean receives, Status status) {
    /** What the owner knows of it. */
    public enum Status {
        PRESENT,
        /** It has not answered, and may be frozen, moving or cut off. */
        AWAY,
        /** It has been away for the stall timeout. */
        OVERDUE,
        DEAD,
        LEFT
    }
}
