package org.treecast.daemon.transfer;

import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.treecast.client.Treecast;

/** The way to this host's daemon, and the reading of its JSON. */
public interface LocalDaemon {
    /** @param open whether it has no access rules, so that every host may read every group */
    record Facts(String id, boolean open) {}

    Treecast connect() throws IOException;

    /** As a receiver that confirms. If this host may not found the group, it waits until another has. */
    void join(Treecast connection, String group) throws IOException;

    /** As a sender that waits for receivers, if the daemon is new enough for that. */
    void await(Treecast connection, String group) throws IOException;

    Facts facts(Treecast connection) throws IOException;

    /** The names, by their IDs, of the daemons that have receivers of a group. Empty if its owner does not answer. */
    Optional<Map<String, String>> listeners(Treecast connection, String group) throws IOException;
}
