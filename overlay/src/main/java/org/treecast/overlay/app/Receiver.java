package org.treecast.overlay.app;

import io.netty.buffer.ByteBuf;

/** Takes a group's messages. One that has had no room calls {@link Membership#resume} once it has. */
public interface Receiver {
    /** Asked before each call below. */
    boolean hasRoom();

    /**
     * Messages {@code first} to {@code first + count - 1} of a sender.
     *
     * @param messages for each message a big-endian 32-bit length, then that many bytes; the framing has been checked.
     *     Every receiver is lent the same object for the same batch, and must not move its indexes.
     */
    void onMessages(String sender, long first, int count, ByteBuf messages);

    /**
     * Whether a stream counts as taken only with {@link Membership#confirm}, rather than when its end is handed over.
     */
    default boolean confirms() {
        return false;
    }

    /** Whether, in a group with a latency, it takes messages early and keeps their times itself. */
    default boolean playsOut() {
        return false;
    }

    /** In place of {@link #onMessages}, if so. A sender's times never go back. */
    default void onMessagesDueAt(long time, int count, ByteBuf messages) {
        throw new UnsupportedOperationException();
    }

    void onGap(String sender, long first, long last);

    /** @param done whether the sender finished, rather than vanished */
    void onEnd(String sender, boolean done);
}
