package org.treecast.overlay.wire;

import java.util.List;
import java.util.Optional;
import org.treecast.overlay.env.NodeId;

/**
 * A row of the owner's table, as backups hold it.
 *
 * @param former its neighbours at the time when the owner began to suspect it
 */
public record BackupRow(
        Contact contact,
        long session,
        Interest interest,
        Capacity capacity,
        Presence presence,
        Optional<NodeId> parent,
        boolean attached,
        List<NodeId> former,
        List<Rtt> rtts) {
    /** The most members that a group's table holds. */
    public static final int MAX_ROWS = 10_000;
}
