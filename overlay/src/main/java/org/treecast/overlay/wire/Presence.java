package org.treecast.overlay.wire;

/** What the owner believes of a member. */
public enum Presence {
    PRESENT,
    /** A neighbour lost it, or it is overdue; it has been asked to report. */
    DOUBTED,
    /** It did not answer. It may be frozen, moving or cut off. */
    AWAY,
    /** Its host says that the daemon is not running. */
    DEAD,
    LEFT
}
