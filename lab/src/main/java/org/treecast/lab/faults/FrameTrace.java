package org.treecast.lab.faults;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.treecast.lab.sim.Fabric;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Routed;

/** Puts every frame but the pings into words, with the hosts' names for their identities. */
record FrameTrace(SimulatedNetwork network, Consumer<String> diary) implements Fabric.Wiretap {
    private static final int TRANSIT_BYTES = 15;
    private static final int TRANSIT_FRAME = 1;
    private static final Pattern CONTACT = Pattern.compile("Contact\\[id=\\w+, name=(\\w+),.*?]]");

    @Override
    public byte[] onFrame(Host from, Host to, byte[] bytes) {
        ByteBuf buffer = Unpooled.wrappedBuffer(bytes);
        String way = "";
        if (bytes[0] == (byte) Codec.TRANSIT) {
            // Only its last hop is shown, and only if it holds a frame.
            if (bytes[1] > 0 || bytes[TRANSIT_BYTES - 1] != TRANSIT_FRAME) {
                return bytes;
            }
            way = "tunnel " + Integer.toHexString(buffer.getUnsignedShort(2)) + " ";
            buffer = buffer.skipBytes(TRANSIT_BYTES);
        }
        Object what = bytes[0] == (byte) Codec.BLOOM
                ? "a bloom batch"
                : BatchHeader.begins(buffer)
                        ? "Batch[stream=" + BatchHeader.stream(buffer) + ", first=" + BatchHeader.first(buffer) + "]"
                        : Codec.decodeFrame(buffer);
        if (what instanceof Routed routed) {
            what = routed.path() + " to " + routed.to() + " " + Codec.decodeMessage(routed.message());
        }
        if (!(what instanceof Ping)) {
            String text = CONTACT.matcher(String.valueOf(what)).replaceAll("$1");
            for (Host host : network.hosts()) {
                text = text.replace(host.id().toString(), host.name());
            }
            diary.accept(from + ">" + to + " " + way + text);
        }
        return bytes;
    }
}
