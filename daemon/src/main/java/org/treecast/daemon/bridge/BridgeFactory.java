package org.treecast.daemon.bridge;

import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Multicast;

/** Makes a daemon's bridges. */
public final class BridgeFactory {
    /** More than one, so that a name server that does not answer holds up only its own bridge. */
    private static final int LOOKUP_THREADS = 4;

    private final Loop loop;
    private final Multicast multicast;
    private final Worker worker;
    private final KernelDropMonitor kernelDrops;
    private final BridgeTable table = new BridgeTable();

    public BridgeFactory(Loop loop, Multicast multicast) {
        this.loop = loop;
        this.multicast = multicast;
        worker = new Worker(loop, "bridges", LOOKUP_THREADS);
        kernelDrops = new KernelDropMonitor(loop, worker);
    }

    /** A bridge that is not yet open, for the group of this name. */
    public Bridge create(String group, Endpoint endpoint) {
        return switch (endpoint.direction()) {
            case FROM -> new UdpInput(loop, worker, table, group, endpoint, multicast, kernelDrops);
            case TO -> new UdpOutput(loop, worker, table, group, endpoint);
        };
    }
}
