package org.treecast.overlay.gateway;

import org.treecast.overlay.app.GatewayStatus;

/** Counts the packets that pass one place. */
final class PacketMeter {
    private long packets;
    private long bytes;

    void add(long morePackets, long moreBytes) {
        packets += morePackets;
        bytes += moreBytes;
    }

    GatewayStatus.Traffic read() {
        return new GatewayStatus.Traffic(packets, bytes);
    }
}
