package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.RecordValues;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.ChildrenRecord;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.Enlist;

/**
 * A member or branch point of an {@code lcp} or {@code la-lcp} group. A member puts itself in the group's set. Each
 * keeps a copy of its own name in the stored tree, and calls in the children that it names, which may never have heard
 * of the group.
 */
final class RouteManner implements MemberStrategy {
    private static final long CALL_SPACING = seconds(1);
    private static final long CHECK_SPACING = seconds(10);

    private final Group group;
    private final Directory directory;
    private final Directory.Handle ownName;
    private final Alarm calling;
    private List<DirectoryRecord> cached = List.of();
    private Directory.@Nullable Publication enrolment;

    RouteManner(Group group) {
        this.group = group;
        this.directory = group.services.directory();
        this.calling = new Alarm(group.env.scheduler(), this::callChildren);
        this.ownName = directory.watch(GroupRecords.treeKey(group.name, group.env.self()), entries -> {
            cached = entries;
            calling.soon();
        });
    }

    /** A tunnel would show a private group to the daemons on its way. */
    @Override
    public Link linkTo(Contact parent) {
        return group.env.access().isPrivate(group.name)
                ? group.services.links().to(parent)
                : group.services.mesh().tunnels().toParent(parent);
    }

    @Override
    public void review() {
        if (group.interests.current().isLeaving()) {
            withdraw();
        } else if (enrolment == null) {
            enrolment = directory.publish(GroupRecords.membersKey(group.name), "", Bytes.NONE);
        }
        calling.within(CALL_SPACING);
    }

    private void callChildren() {
        Claim claim = group.title.claim();
        for (DirectoryRecord entry : cached) {
            if (claim != null && entry.writer().equals(claim.owner().id())) {
                List<NodeId> missing = new ArrayList<>(RecordValues.decode(group.env, ChildrenRecord.class, entry)
                        .map(ChildrenRecord::ids)
                        .orElse(List.of()));
                missing.removeAll(group.neighbours.all());
                missing.forEach(child -> group.services.router().send(child, new Enlist(claim)));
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
