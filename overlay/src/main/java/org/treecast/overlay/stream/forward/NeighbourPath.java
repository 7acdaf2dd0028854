package org.treecast.overlay.stream.forward;

import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.wire.Frame;

/** The way to one neighbour in one group. It decides when each stream has its turn, and how its batches travel. */
public interface NeighbourPath {
    /** The neighbour's label for the edge, which every frame on it carries. */
    int label();

    long openedAt();

    /** Gives the feed turns, whenever there is room, until it says that it has no more. */
    void enqueue(Feed feed);

    /** For a feed whose turn it is. The batch is lent. */
    void sendMessages(long stream, Batch batch);

    /** Sends at once. It is in order with the batches, unless those go by a lane. */
    void send(Frame frame);

    /** How long what has been sent waits in queues on its way; 0 if nothing waits, or nothing is known. */
    long queueingNanos();

    long oneWayNanos();

    /** Whether batches may be sent in any order. */
    boolean isLane();

    /** Chooses between the link and its lane. Returns whether that has changed, which each cursor must be told. */
    boolean reroute();
}
