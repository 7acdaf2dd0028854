package org.treecast.daemon.api;

import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.wire.Revocation;

/** The requests that are about the daemon and its network, rather than about messages. */
public interface Operator {
    void ping(GroupRef group, Reply<List<Delay>> reply);

    void listGroups(Reply<GroupListing> reply);

    /** Runs the checks of {@code treecast doctor}. */
    void examine(Consumer<List<Finding>> answer);

    /** Replies with the revoked name. */
    void revoke(Revocation revocation, Reply<String> reply);

    /** The names of the daemons that this one has met since it started, its own included. */
    Set<String> hostsMet();
}
