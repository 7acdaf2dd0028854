package org.treecast.overlay.app;

import io.netty.buffer.ByteBuf;

/** The sending end of one stream. Messages sent in one loop turn travel as one batch. */
public interface Sender {
    /** False while the caller must wait for {@link Listener#onRoom}. Cheap enough to ask for each message. */
    boolean hasRoom();

    /** Copies one message, of at most {@link Multicast#MAX_MESSAGE_BYTES}. */
    void send(ByteBuf source, int index, int length);

    /** As {@link #send}, for a message that reached this daemon at that earlier time. A latency counts from then. */
    default void sendTakenAt(long time, ByteBuf source, int index, int length) {
        send(source, index, length);
    }

    /** The number that the next message will get. */
    long nextNumber();

    /** Ends the stream as done, and replies with the count of messages once the members' daemons hold them all. */
    default void finish(Reply<Long> reply) {
        finish(false, Reply.of(report -> report.answer(reply), reply::refused));
    }

    /**
     * Ends the stream as done, and replies once each member's daemon holds it all or has been left behind.
     *
     * @param awaitsReceivers whether to wait also until each receiver has taken it all, or failed to
     */
    void finish(boolean awaitsReceivers, Reply<DeliveryReport> reply);

    /** Ends the stream as lost, unless it was finished. What was sent is still delivered. */
    void close();

    /** What becomes of a sender. */
    interface Listener {
        void onRoom();

        /** The group cannot be found or was deleted. Later messages are dropped, and {@code finish} is refused. */
        void onFailed(Refusal reason);
    }
}
