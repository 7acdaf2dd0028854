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

    /**
     * Returns what the peer is to send with, which must be given back to {@link #remove}.
     *
     * @param number the port's number, as the peer sees it
     */
    public LaneKey add(DatagramPort port, int number, BiConsumer<HostPort, ByteBuf> lane) {
        int id;
        do {
            id = ByteBuffer.wrap(port.secret(Integer.BYTES)).getInt() & Integer.MAX_VALUE;
        } while (lanes.putIfAbsent(id, lane) != null);
        return new LaneKey(id, new Bytes(port.secret(LaneKey.SECRET_BYTES)), number);
    }

    public void remove(LaneKey own) {
        lanes.remove(own.id());
    }

    /** The datagram is lent, and may be anybody's. */
    public void onDatagram(HostPort from, ByteBuf datagram) {
        boolean hasId = LaneCipher.isPlausible(datagram) || NatProbe.isQuery(datagram);
        BiConsumer<HostPort, ByteBuf> lane = hasId ? lanes.get(LaneCipher.id(datagram)) : null;
        if (lane != null) {
            lane.accept(from, datagram);
        } else if (hasId || !NatProbe.begins(datagram)) {
            env.count("lane_packets_stray");
        }
    }
}
