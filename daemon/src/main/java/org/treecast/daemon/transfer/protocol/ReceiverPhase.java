package org.treecast.daemon.transfer.protocol;

/** How far a receiver has got with a push. The order is part of the wire format. */
public enum ReceiverPhase {
    /** It has heard of the push, and is not yet in its data group. */
    JOINING,
    /** It needs the manifest from its start. */
    ASKING,
    /** The manifest is arriving, or waits for the offer that has its hash. */
    LOADING,
    /** Another push is writing the same names there. */
    QUEUED,
    /** It compares the manifest with what it has. */
    CHECKING,
    /** It lacks blocks. */
    RECEIVING,
    /** It lacks nothing, and verifies, syncs and renames. */
    INSTALLING,
    /** Everything is verified and on the disk. */
    WHOLE,
    /** So is everything but what the sender could not read. */
    PARTIAL,
    FAILED;

    /** Whether it listens to the push's data. */
    public boolean listens() {
        return compareTo(RECEIVING) <= 0 && this != QUEUED;
    }

    /** Whether it is its own host that it waits for, rather than the sender. */
    boolean isLocal() {
        return this == QUEUED || this == CHECKING || this == INSTALLING;
    }
}
