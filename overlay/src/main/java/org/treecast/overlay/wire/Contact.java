package org.treecast.overlay.wire;

import java.util.List;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.NodeId;

/**
 * How to reach a daemon.
 *
 * @param incarnation random for each run of the daemon, so that no clock or disk is needed to tell runs apart
 * @param version counts the changes of address within one run
 * @param addresses empty if nobody can dial it
 */
public record Contact(NodeId id, String name, long incarnation, int version, List<HostPort> addresses) {
    public boolean isReachable() {
        return !addresses.isEmpty();
    }

    /** Whether this may be newer than the other; between two runs there is no telling. */
    public boolean mayReplace(Contact other) {
        return incarnation != other.incarnation || version > other.version;
    }
}
