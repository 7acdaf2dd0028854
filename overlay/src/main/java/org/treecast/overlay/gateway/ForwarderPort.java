package org.treecast.overlay.gateway;

import org.treecast.overlay.gateway.lan.Lan;

/** Where a channel comes into a forwarder, or leaves it. */
public sealed interface ForwarderPort permits Tunnel, ForwarderPort.Local {
    /** One of the gateway's own LANs. */
    record Local(Lan lan) implements ForwarderPort {}
}
