package org.treecast.overlay.group;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.Deleted;

/** An owner's records in the directory, and its watch for a rival's. */
final class OwnerRegistration {
    private static final long REREAD_INTERVAL = Nanos.seconds(5);

    private final Group group;
    private final Directory directory;
    private final Directory.Publication claim;
    private final Map<String, Directory.Publication> ids = new LinkedHashMap<>();
    private final Directory.Handle watch;
    private final Alarm rereading;
    private List<DirectoryRecord> records = List.of();
    private Map<String, Deleted> deleted = Map.of();

    OwnerRegistration(Group group, Claim first) {
        this(group, first, true);
    }

    /** For a source, which nobody can depose, and which may have too many groups to watch each. */
    static OwnerRegistration unwatched(Group group, Claim claim) {
        return new OwnerRegistration(group, claim, false);
    }

    private OwnerRegistration(Group group, Claim first, boolean watched) {
        String key = GroupRecords.key(group.name);
        this.group = group;
        rereading = new Alarm(group.env.scheduler(), this::review);
        directory = group.services.directory();
        claim = directory.publish(key, GroupRecords.OWNER_SLOT, Codec.encodeValue(first));
        watch = !watched
                ? () -> {}
                : directory.watch(key, entries -> {
                    records = entries;
                    review();
                });
        update(first);
    }

    /** Null unless a group of this name and that ID has been deleted. */
    @Nullable
    Deleted deletionOf(String id) {
        return deleted.get(id);
    }

    /** The watch reports only changes, so the records are read again while a writer has yet to show who it is. */
    private void review() {
        GroupRecords read = GroupRecords.read(group.services, group.name, records, group.guard::accepts);
        deleted = read.deleted();
        if (!read.strangers().isEmpty()) {
            rereading.in(REREAD_INTERVAL);
        }
        group.succession.onRecords(records, () -> {});
    }

    void update(Claim now) {
        claim.update(Codec.encodeValue(now));
        now.descriptor()
                .ids()
                .forEach(id -> ids.computeIfAbsent(
                        id, unused -> directory.publish(GroupRecords.idKey(id), now.group(), Bytes.NONE)));
    }

    void withdraw() {
        watch.cancel();
        rereading.cancel();
        claim.cancel();
        ids.values().forEach(Directory.Handle::cancel);
    }
}
