package org.treecast.lab.checks;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.TrafficMeter;

/** Checks that no daemon sends more in a second than the uplink that it has declared. */
public final class DeclaredRateCheck {
    /** Frames are counted without the headers of their packets, so a lane's are too. */
    private static final double FRAMES_SHARE = 0.95;

    private final SimulatedNetwork network;
    private final List<String> faults = new ArrayList<>();

    public DeclaredRateCheck(SimulatedNetwork network) {
        this.network = network;
    }

    /** Watches from now on, until the first fault. The host's traffic meter must not be reset. */
    public void watch(Host host, long bytesPerSecond) {
        long before = sentBy(host);
        network.after(Duration.ofSeconds(1), () -> {
            long sent = sentBy(host) - before;
            if (sent > bytesPerSecond) {
                faults.add(host + " declared " + bytesPerSecond + " B/s, but sent " + sent + " bytes in the second to "
                        + network.timeline().now() / 1_000_000 + " ms");
            } else {
                watch(host, bytesPerSecond);
            }
        });
    }

    public List<String> faults() {
        return faults;
    }

    private static long sentBy(Host host) {
        TrafficMeter traffic = host.nic().traffic();
        return traffic.dataBytes() + traffic.controlBytes() + (long) (traffic.datagramBytes() * FRAMES_SHARE);
    }
}
