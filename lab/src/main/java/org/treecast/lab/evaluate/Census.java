package org.treecast.lab.evaluate;

import io.netty.buffer.Unpooled;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.LongStream;
import org.treecast.lab.sim.Fabric;
import org.treecast.lab.sim.Host;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;

/** Counts the frames that are sent, by type. A message that a daemon relays counts again. */
final class Census implements Fabric.Wiretap {
    private static final int CODES = 256;

    private final long[] counts = new long[CODES];
    /** One of each type, to tell what its code means. Decoding every frame would take longer than simulating it. */
    private final Map<Integer, byte[]> specimens = new HashMap<>();

    @Override
    public byte[] onFrame(Host from, Host to, byte[] frame) {
        int code = Byte.toUnsignedInt(frame[0]);
        if (counts[code]++ == 0) {
            specimens.put(code, frame);
        }
        return frame;
    }

    long total() {
        return LongStream.of(counts).sum();
    }

    long count(Class<? extends Frame> type) {
        return specimens.entrySet().stream()
                .filter(each -> type.isInstance(Codec.decodeFrame(Unpooled.wrappedBuffer(each.getValue()))))
                .mapToLong(each -> counts[each.getKey()])
                .sum();
    }
}
