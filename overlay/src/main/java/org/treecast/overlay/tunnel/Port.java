package org.treecast.overlay.tunnel;

import org.treecast.overlay.lan.Lan;

/** Where a channel comes into a forwarder, or leaves it. */
public sealed interface Port permits Tunnel, Port.Local {
    /** One of the gateway's own LANs. */
    record Local(Lan lan) implements Port {}
}
