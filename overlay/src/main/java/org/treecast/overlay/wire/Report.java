package org.treecast.overlay.wire;

import java.util.List;
import java.util.Optional;
import org.treecast.overlay.env.NodeId;

/**
 * All that a member has to tell the owner. Each report replaces the last, so that any may be lost and a new owner needs
 * nothing else.
 *
 * @param session random for each time that the daemon joins the group
 * @param seen the serial of the latest response in this term
 * @param parent whom it is attached to
 * @param unreachable the parent that it was given and cannot connect to
 * @param losses the neighbours that it lost and still waits for
 * @param congested the neighbours that cannot take a live stream as fast as it comes
 * @param candidates the parents that it would like, best first
 * @param monitors the version of its monitor list
 * @param wantsTable whether it is a backup whose copy of the table is out of step
 */
public record Report(
        GroupDescriptor descriptor,
        Term term,
        Contact contact,
        long session,
        long serial,
        long seen,
        Interest interest,
        Capacity capacity,
        Optional<NodeId> parent,
        Optional<NodeId> unreachable,
        List<Loss> losses,
        List<NodeId> congested,
        List<Rtt> rtts,
        List<NodeId> candidates,
        long monitors,
        boolean wantsTable) {}
