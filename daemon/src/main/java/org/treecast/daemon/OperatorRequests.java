package org.treecast.daemon;

import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.treecast.daemon.api.Operator;
import org.treecast.daemon.doctor.Doctor;
import org.treecast.daemon.state.RevokedHosts;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.wire.Revocation;

/**
 * Passes {@code PING}, {@code GROUPS} and {@code HOSTS} to the node, {@code DOCTOR} to the doctor, and {@code REVOKE}
 * to the stored list.
 */
record OperatorRequests(Node node, Doctor doctor, RevokedHosts revoked) implements Operator {
    @Override
    public void ping(GroupRef group, Reply<List<Delay>> reply) {
        node.ping(group, reply);
    }

    @Override
    public void examine(Consumer<List<Finding>> answer) {
        doctor.examine(answer);
    }

    @Override
    public void revoke(Revocation revocation, Reply<String> reply) {
        revoked.add(revocation, reply);
    }

    @Override
    public Set<String> hostsMet() {
        return node.hostsMet();
    }

    @Override
    public void listGroups(Reply<GroupListing> reply) {
        node.listGroups(reply);
    }
}
