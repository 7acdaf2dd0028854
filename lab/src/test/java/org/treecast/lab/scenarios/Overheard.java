package org.treecast.lab.scenarios;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Routed;

/** The frames and messages that the hosts send from now on. */
final class Overheard {
    /** A message counts once, as its author sends it, and is to its addressee rather than to a relay. */
    record Said<T>(long at, String from, String to, T what) {}

    private final List<Said<Object>> all = new ArrayList<>();

    Overheard(SimulatedNetwork network) {
        Map<NodeId, String> names = network.hosts().stream().collect(Collectors.toMap(Host::id, Host::name));
        network.fabric().tap((from, to, bytes) -> {
            long now = network.timeline().now();
            Frame frame = Codec.decodeFrame(Unpooled.wrappedBuffer(bytes));
            if (frame instanceof Routed routed && routed.path().size() == 1) {
                all.add(new Said<>(now, from.name(), names.get(routed.to()), Codec.decodeMessage(routed.message())));
            } else if (frame != null && !(frame instanceof Ping)) {
                all.add(new Said<>(now, from.name(), to.name(), frame));
            }
            return bytes;
        });
    }

    <T> List<Said<T>> of(Class<T> type) {
        return all.stream()
                .filter(said -> type.isInstance(said.what))
                .map(said -> new Said<>(said.at, said.from, said.to, type.cast(said.what)))
                .toList();
    }
}
