package org.treecast.overlay.strategy.route;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.RecordValues;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.member.MemberStrategy;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.mesh.MeshTunnels;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.ChildrenRecord;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Messenger;

/**
 * A member or branch point of an {@code lcp} or {@code la-lcp} group. A member puts itself in the group's set. Each
 * keeps a copy of its own name in the stored tree, and calls in the children that it names, which may never have heard
 * of the group.
 */
final class RouteMember implements MemberStrategy {
    private static final long CALL_SPACING = seconds(1);
    private static final long CHECK_SPACING = seconds(10);

    private final Environment env;
    private final Messenger messenger;
    private final MeshTunnels tunnels;
    private final String group;
    private final TreePosition position;
    private final Directory directory;
    private final Directory.Handle ownName;
    private final Alarm calling;
    private List<DirectoryRecord> cached = List.of();
    private Directory.@Nullable Publication enrolment;

    RouteMember(
            Environment env,
            Messenger messenger,
            Directory directory,
            MeshTunnels tunnels,
            String group,
            TreePosition position) {
        this.env = env;
        this.messenger = messenger;
        this.directory = directory;
        this.tunnels = tunnels;
        this.group = group;
        this.position = position;
        this.calling = new Alarm(env.scheduler(), this::callChildren);
        this.ownName = directory.watch(treeKey(group, env.self()), entries -> {
            cached = entries;
            calling.soon();
        });
    }

    /** NOMA's membership name: each member of the group writes a record here. */
    static String membersKey(String group) {
        return "members/" + group;
    }

    /** NOMA's name for one node of the group's tree. */
    static String treeKey(String group, NodeId node) {
        return "tree/" + group + "/" + node;
    }

    /** A tunnel would show a private group to the daemons on its way. */
    @Override
    public Optional<Link> tunnelTo(Contact parent) {
        return env.access().isPrivate(group) ? Optional.empty() : Optional.of(tunnels.toParent(parent));
    }

    @Override
    public void review() {
        if (position.interest().isLeaving()) {
            withdraw();
        } else if (enrolment == null) {
            enrolment = directory.publish(membersKey(group), "", Bytes.NONE);
        }
        calling.within(CALL_SPACING);
    }

    private void callChildren() {
        Claim claim = position.claim().orElse(null);
        for (DirectoryRecord entry : cached) {
            if (claim != null && entry.writer().equals(claim.owner().id())) {
                List<NodeId> missing = new ArrayList<>(RecordValues.decode(env, ChildrenRecord.class, entry)
                        .map(ChildrenRecord::ids)
                        .orElse(List.of()));
                missing.removeAll(position.neighbours());
                missing.forEach(child -> messenger.send(child, new Enlist(claim)));
                calling.in(missing.isEmpty() ? CHECK_SPACING : CALL_SPACING);
            }
        }
    }

    private void withdraw() {
        if (enrolment != null) {
            enrolment.cancel();
            enrolment = null;
        }
    }

    @Override
    public void close() {
        withdraw();
        ownName.cancel();
        calling.cancel();
    }
}
