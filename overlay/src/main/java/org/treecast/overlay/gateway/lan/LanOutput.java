package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;

/** The way out onto one LAN. What is sent also reaches this host's own applications, and never comes back as data. */
public interface LanOutput {
    /** Copies one IP packet, which fits the MTU. */
    void send(ByteBuf source, int index, int length);

    /** False while a backlog waits for the device. {@code Lan.onRoom} follows. */
    boolean hasRoom();
}
