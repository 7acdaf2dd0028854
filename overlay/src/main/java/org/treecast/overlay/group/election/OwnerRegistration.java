package org.treecast.overlay.group.election;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.Deleted;

/** An owner's records in the directory, and its watch for a rival's claim or a deletion. */
public final class OwnerRegistration {
    private static final long REREAD_INTERVAL = seconds(5);

    private final GroupRecords records;
    private final Ownership ownership;
    private final Consumer<List<DirectoryRecord>> onRecords;
    private final Directory.Publication claim;
    private final Map<String, Directory.Publication> ids = new LinkedHashMap<>();
    private final Directory.Handle watch;
    private final Alarm rereading;
    private List<DirectoryRecord> entries = List.of();
    private Map<String, Deleted> deleted = Map.of();

    OwnerRegistration(
            Environment env,
            GroupRecords records,
            Ownership ownership,
            boolean watched,
            Consumer<List<DirectoryRecord>> onRecords) {
        Claim first = ownership.claim().orElseThrow();
        this.records = records;
        this.ownership = ownership;
        this.onRecords = onRecords;
        rereading = new Alarm(env.scheduler(), () -> review(entries));
        claim = records.publish(first);
        watch = watched ? records.watch(first.group(), this::review) : () -> {};
        update(first);
    }

    /** Null unless a group of this name and that ID has been deleted. */
    public @Nullable Deleted deletionOf(String id) {
        return deleted.get(id);
    }

    public void update(Claim now) {
        claim.update(Codec.encodeValue(now));
        now.descriptor().ids().forEach(id -> ids.computeIfAbsent(id, unused -> records.publishId(id, now.group())));
    }

    public void withdraw() {
        watch.cancel();
        rereading.cancel();
        claim.cancel();
        ids.values().forEach(Directory.Handle::cancel);
    }

    /** The watch reports only changes, so the records are read again while a writer has yet to show who it is. */
    private void review(List<DirectoryRecord> now) {
        entries = now;
        GroupRecords.Reading reading = records.read(ownership.group(), now, ownership::accepts);
        deleted = reading.deleted();
        if (!reading.unidentified().isEmpty()) {
            rereading.in(REREAD_INTERVAL);
        }
        onRecords.accept(now);
    }
}
