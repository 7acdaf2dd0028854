package org.treecast.daemon.transfer;

import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.treecast.client.Treecast;

/** The way to this host's daemon, and the reading of its JSON. */
public interface LocalDaemon {
    Treecast connect() throws IOException;

    /** As a receiver that confirms. If this host may not found the group, it waits until another has. */
    void join(Treecast connection, String group) throws IOException;

    /** As a sender that waits for receivers, if the daemon is new enough for that. */
    void await(Treecast connection, String group) throws IOException;

    String id(Treecast connection) throws IOException;

    /** The names, by their IDs, of the daemons that have receivers of a group. Empty if its owner does not answer. */
    Optional<Map<String, String>> listeners(Treecast connection, String group) throws IOException;
}
