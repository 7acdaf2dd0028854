package org.treecast.daemon.api;

import java.util.function.Supplier;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.NodeStatus;

/**
 * What the local API serves.
 *
 * @param name the daemon's, for the greeting
 */
public record ApiBackend(
        String name,
        Multicast multicast,
        StandingGroups standing,
        Supplier<NodeStatus> status,
        Channels channels,
        Operator operator) {}
