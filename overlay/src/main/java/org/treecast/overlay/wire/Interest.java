package org.treecast.overlay.wire;

/** Why a daemon is in a group. */
public enum Interest {
    RECEIVES,
    /** It sends, or keeps the group without receiving. */
    STAYS,
    /** It has no reason of its own, but relays for as long as there is no other way. */
    RELAYS,
    /** It is shutting down. */
    QUITS;

    public boolean isLeaving() {
        return this == RELAYS || this == QUITS;
    }
}
