package org.treecast.lab.gateway;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.treecast.lab.sim.Timeline;

/** A virtual LAN: each station gets what any other sends. */
final class Segment {
    private static final long DELAY_NANOS = 100_000;

    final int number;
    final Timeline timeline;
    /** The gateways' IGMP, MLD and PIM packets. */
    final List<Seen> said = new ArrayList<>();

    int mtu = 1500;
    private final Map<Object, Consumer<byte[]>> stations = new LinkedHashMap<>();

    Segment(int number, Timeline timeline) {
        this.number = number;
        this.timeline = timeline;
    }

    void plugIn(Object station, Consumer<byte[]> receiver) {
        stations.put(station, receiver);
    }

    void unplug(Object station) {
        stations.remove(station);
    }

    void put(Object from, byte[] packet) {
        timeline.after(
                DELAY_NANOS,
                () -> stations.forEach((station, receiver) -> {
                    if (station != from) {
                        receiver.accept(packet.clone());
                    }
                }));
    }

    /** From a station that hears nothing. */
    void put(byte[] packet) {
        put(this, packet);
    }
}
