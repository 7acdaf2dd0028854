package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import org.treecast.config.IpAddress;

/** The way out onto one LAN. What is sent also reaches this host's own applications, and never comes back as data. */
public interface LanOutput {
    /** Copies one IP packet of multicast or broadcast, which fits the MTU. */
    void send(ByteBuf source, int index, int length);

    /** Copies a small unicast packet, which goes to that neighbour whatever this host's routes say. */
    void sendUnicast(IpAddress nextHop, ByteBuf packet);

    /** False while a backlog waits for the device. {@code Lan.onRoom} follows. */
    boolean hasRoom();

    /** This host's own applications may have joined or left a group. */
    default void onOwnReport() {}
}
