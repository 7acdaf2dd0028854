package org.treecast.overlay.group.election;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.treecast.config.Action;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.RecordValues;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.access.Deletions;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.Deleted;

/** The groups' records in the directory: each owner's claim, each ID, and the deletions. */
public final class GroupRecords {
    private static final String OWNER_SLOT = "owner";
    private static final int MAX_TOMBSTONES = 4096;

    /**
     * What the records under one group's name say.
     *
     * @param deleted each deletion that is to be believed, under each of its IDs
     * @param unidentified writers whose records might change this reading, once they have shown who they are
     */
    public record Reading(Optional<Claim> best, Map<String, Deleted> deleted, Set<NodeId> unidentified) {}

    private final Environment env;
    private final Directory directory;
    private final GroupAccess access;
    private final Deletions deletions;
    private final Map<String, Directory.Publication> tombstones = new LinkedHashMap<>();

    public GroupRecords(Environment env, Directory directory, GroupAccess access, Deletions deletions) {
        this.env = env;
        this.directory = directory;
        this.access = access;
        this.deletions = deletions;
    }

    /** Finds a group's owner, for a daemon that is not in the group. */
    public void findOwner(String group, Consumer<Optional<Claim>> answer) {
        lookUp(
                group,
                entries -> access.identify(
                        read(group, entries, access::recognises).unidentified(),
                        () -> answer.accept(
                                read(group, entries, access::recognises).best())));
    }

    /** Looks up the names that an ID leads to. Only a host that may own a group is believed about its IDs. */
    public void namesOf(String id, Consumer<List<String>> answer) {
        directory.lookup(idKey(id), 0, entries -> {
            Predicate<DirectoryRecord> believed = entry -> access.may(entry.writer(), Action.JOIN, entry.slot());
            access.identify(
                    entries.stream()
                            .filter(believed.negate())
                            .map(DirectoryRecord::writer)
                            .toList(),
                    () -> answer.accept(entries.stream()
                            .filter(believed)
                            .map(DirectoryRecord::slot)
                            .distinct()
                            .toList()));
        });
    }

    /** Leaves a tombstone, which tells members that are offline now that these IDs are deleted. */
    public void publishDeletion(Deleted deleted) {
        tombstones.computeIfAbsent(
                "deleted/" + deleted.ids().get(0),
                slot -> directory.publish(key(deleted.group()), slot, Codec.encodeValue(deleted)));
        if (tombstones.size() > MAX_TOMBSTONES) {
            requireNonNull(tombstones.remove(tombstones.keySet().iterator().next()))
                    .cancel();
        }
    }

    /** Whether the other side of a partition may have a group of its own under the same name. */
    public boolean mayBeSplit() {
        return directory.mayBeSplit();
    }

    void lookUp(String group, Consumer<List<DirectoryRecord>> answer) {
        directory.lookup(key(group), 0, answer);
    }

    /** Writes the claim unless another daemon has written one, and answers with all the group's other records. */
    void claim(Claim claim, Consumer<List<DirectoryRecord>> answer) {
        Bytes value = Codec.encodeValue(claim);
        directory.claim(
                key(claim.group()),
                OWNER_SLOT,
                value,
                entries -> answer.accept(entries.stream()
                        .filter(entry -> !entry.value().equals(Optional.of(value)))
                        .toList()));
    }

    Directory.Publication publish(Claim claim) {
        return directory.publish(key(claim.group()), OWNER_SLOT, Codec.encodeValue(claim));
    }

    Directory.Publication publishId(String id, String group) {
        return directory.publish(idKey(id), group, Bytes.NONE);
    }

    Directory.Handle watch(String group, Consumer<List<DirectoryRecord>> listener) {
        return directory.watch(key(group), listener);
    }

    Reading read(String group, List<DirectoryRecord> entries, Predicate<Claim> accepted) {
        Map<String, Deleted> deleted = new HashMap<>();
        Set<NodeId> unidentified = new LinkedHashSet<>();
        List<Claim> claims = new ArrayList<>();
        for (DirectoryRecord entry : entries) {
            if (entry.slot().equals(OWNER_SLOT)) {
                RecordValues.decode(env, Claim.class, entry)
                        .filter(claim -> claim.group().equals(group)
                                && claim.owner().id().equals(entry.writer()))
                        .ifPresent(claims::add);
                continue;
            }
            Deleted deletion = RecordValues.decode(env, Deleted.class, entry).orElse(null);
            if (deletion == null || !deletion.group().equals(group)) {
                continue;
            }
            if (deletions.isProven(deletion)) {
                deletion.ids().forEach(id -> deleted.put(id, deletion));
            } else if (deletions.mayDelete(entry.writer(), group)) {
                deletion.ids().forEach(id -> deleted.putIfAbsent(id, deletion));
            } else if (!access.isIdentified(entry.writer())) {
                unidentified.add(entry.writer());
            } else {
                env.count("records_denied");
            }
        }
        claims.removeIf(claim -> deleted.containsKey(claim.descriptor().id()));
        Optional<Claim> best = claims.stream().filter(accepted).max(Comparator.comparing(Claim::term));
        claims.stream()
                .filter(claim ->
                        (best.isEmpty() || claim.term().beats(best.get().term())) && access.hasUnprovenOwner(claim))
                .forEach(claim -> unidentified.add(claim.owner().id()));
        return new Reading(best, deleted, unidentified);
    }

    private static String key(String group) {
        return "group/" + group;
    }

    /** The record that leads from an ID to its group's name, which is the record's slot. */
    private static String idKey(String id) {
        return "id/" + id;
    }
}
