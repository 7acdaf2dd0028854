package org.treecast.overlay.group;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;

/** An owner's records in the directory, and its watch for a rival's. */
final class Listing {
    private final Directory directory;
    private final Directory.Publication claim;
    private final Map<String, Directory.Publication> ids = new LinkedHashMap<>();
    private final Directory.Standing watch;
    private Set<String> deletedIds = Set.of();

    Listing(Group group, Claim first) {
        this(group, first, true);
    }

    /** For a source, which nobody can depose, and which may have too many groups to watch each. */
    static Listing unwatched(Group group, Claim claim) {
        return new Listing(group, claim, false);
    }

    private Listing(Group group, Claim first, boolean watched) {
        String key = GroupRecords.key(group.name);
        directory = group.services.directory();
        claim = directory.publish(key, GroupRecords.OWNER_SLOT, Codec.encodeValue(first));
        watch = !watched
                ? () -> {}
                : directory.watch(key, entries -> {
                    deletedIds = GroupRecords.read(group.env, group.name, entries, claim -> true)
                            .deletedIds();
                    group.succession.onRecords(entries);
                });
        update(first);
    }

    /** Whether a group of this name and that ID has been deleted. */
    boolean isDeleted(String id) {
        return deletedIds.contains(id);
    }

    void update(Claim now) {
        claim.update(Codec.encodeValue(now));
        now.charter()
                .ids()
                .forEach(id -> ids.computeIfAbsent(
                        id, unused -> directory.publish(GroupRecords.idKey(id), now.group(), Bytes.NONE)));
    }

    void withdraw() {
        watch.cancel();
        claim.cancel();
        ids.values().forEach(Directory.Standing::cancel);
    }
}
