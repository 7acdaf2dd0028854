package org.treecast.overlay.env;

import io.netty.buffer.ByteBuf;
import java.util.Optional;

/** Where the uplink's scheduler sends one peer's frames: a connection, or the datagram lane beside one. */
public interface FrameSink {
    /** Enough to fill a loop turn on the fastest link. */
    int MAX_ROOM_BYTES = 256 << 10;

    Transport transport();

    /** Queues one frame made of two parts, so that a body can be shared between peers. */
    void send(ByteBuf head, ByteBuf body);

    /** False while so much is unsent that bulk data should wait to be told of room. */
    boolean hasRoom();

    /** The same for a frame with a deadline, where those pass the others. */
    default boolean hasRoomForTimed() {
        return hasRoom();
    }

    /** Whether the transport has lately been unable to take all that it was handed. If not, it lacks only a turn. */
    default boolean isBackedUp() {
        return !hasRoom();
    }

    /** Sets about how much may be unsent before there is no room, up to {@link #MAX_ROOM_BYTES}. */
    default void setRoom(int bytes) {}

    /** Gives the pace that the next frame must keep to, which may be infinite, to a sink that takes no fragments. */
    default void setPace(double bytesPerSecond) {}

    /** False where its bytes never leave this host, or are carried by other connections. */
    default boolean crossesUplink() {
        return false;
    }

    /** Whether it tells what has arrived, so that it needs no markers. */
    default boolean confirmsDelivery() {
        return false;
    }

    /** The share of recently sent packets that were sent again; 0 where unknown. */
    double lossRate();

    /** Empty unless it is TCP, and the kernel shows it. */
    default Optional<TcpWindow> tcpWindow() {
        return Optional.empty();
    }
}
