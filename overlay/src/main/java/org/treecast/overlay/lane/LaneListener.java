package org.treecast.overlay.lane;

import io.netty.buffer.ByteBuf;

/** What happens on a lane. */
public interface LaneListener {
    /** Takes over the frame, which has its memory to itself. */
    void onFrame(ByteBuf frame);

    /** It has come up, or has gone down. Frames that were under way when it went down may never arrive. */
    void onStateChanged();

    void onRoom();

    /** The peer does not answer. If it is behind NAT, it must be asked by some other way to send first. */
    void onUnanswered();

    /** Any packet, with its IP and UDP headers. */
    void onSent(int wireBytes);

    /** How long the next packet of data must wait for the uplink, which all lanes share. */
    long uplinkWaitNanos();

    /** So many bytes of frames are confirmed, by a packet that was sent and, on the peer's clock, arrived then. */
    void onConfirmed(int frameBytes, long sentAt, long arrivedAt);

    /** An authentic packet made no sense. */
    void onMalformed(String what);
}
