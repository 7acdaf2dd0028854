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
    private final InterfaceMonitor interfaces;
    private final HttpPorts httpPorts;
    private final BridgeTable table = new BridgeTable();

    public BridgeFactory(Loop loop, Multicast multicast) {
        this.loop = loop;
        this.multicast = multicast;
        worker = new Worker(loop, "bridges", LOOKUP_THREADS);
        kernelDrops = new KernelDropMonitor(loop, worker);
        interfaces = new InterfaceMonitor(loop, worker);
        httpPorts = new HttpPorts(loop);
    }

    /** A bridge that is not yet open, for the group of this name. */
    public Bridge create(String group, Endpoint endpoint) {
        return switch (endpoint.scheme()) {
            case UDP -> udp(group, endpoint);
            case RTP ->
                new RtpBridge(
                        loop,
                        multicast,
                        group,
                        endpoint,
                        udp(group, endpoint),
                        udp(group + RtpBridge.CONTROL_SUFFIX, endpoint.atNextPort()));
            case HTTP -> new HttpOutput(loop, worker, table, httpPorts, group, endpoint);
        };
    }

    private Bridge udp(String group, Endpoint endpoint) {
        return switch (endpoint.direction()) {
            case FROM -> new UdpInput(loop, worker, table, interfaces, group, endpoint, multicast, kernelDrops);
            case TO -> new UdpOutput(loop, worker, table, interfaces, group, endpoint);
        };
    }
}
