package org.treecast.overlay.lane;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Frame.LaneKey;

/** Gives each of this daemon's lanes an ID and a secret, and hands each datagram to the lane whose ID it bears. */
public final class LaneTable {
    private final Environment env;
    private final Map<Integer, BiConsumer<HostPort, ByteBuf>> lanes = new HashMap<>();

    public LaneTable(Environment env) {
        this.env = env;
    }

    /** Returns what the peer is to send with, which must be given back to {@link #remove}. */
    public LaneKey add(DatagramPort port, BiConsumer<HostPort, ByteBuf> lane) {
        int id;
        do {
            id = ByteBuffer.wrap(port.secret(Integer.BYTES)).getInt() & Integer.MAX_VALUE;
        } while (lanes.putIfAbsent(id, lane) != null);
        return new LaneKey(id, new Bytes(port.secret(LaneKey.SECRET_BYTES)), port.number());
    }

    public void remove(LaneKey own) {
        lanes.remove(own.id());
    }

    /** The datagram is lent, and may be anybody's. */
    public void onDatagram(HostPort from, ByteBuf datagram) {
        BiConsumer<HostPort, ByteBuf> lane =
                LaneCipher.isPlausible(datagram) ? lanes.get(LaneCipher.id(datagram)) : null;
        if (lane == null) {
            env.count("lane_packets_stray");
        } else {
            lane.accept(from, datagram);
        }
    }
}
