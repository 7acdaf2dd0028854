package org.treecast.overlay.group;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Values;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Entry;
import org.treecast.overlay.wire.Message.Deleted;

/** A group's records in the directory: each owner's claim, and the IDs of deleted groups of that name. */
record GroupRecords(@Nullable Claim best, Set<String> deletedIds) {
    static final String OWNER_SLOT = "owner";

    static String key(String group) {
        return "group/" + group;
    }

    /** The record that leads from an ID to its group's name, which is the record's slot. */
    static String idKey(String id) {
        return "id/" + id;
    }

    /** NOMA's membership name: each member of a routed group writes a record here. */
    static String membersKey(String group) {
        return "members/" + group;
    }

    /** NOMA's name for one node of a routed group's tree. */
    static String treeKey(String group, NodeId node) {
        return "tree/" + group + "/" + node;
    }

    static String deletedSlot(Deleted deleted) {
        return "deleted/" + deleted.ids().get(0);
    }

    static GroupRecords read(Environment env, String group, List<Entry> entries, Predicate<Claim> accepted) {
        Set<String> deleted = new HashSet<>();
        List<Claim> claims = new ArrayList<>();
        for (Entry entry : entries) {
            if (entry.slot().equals(OWNER_SLOT)) {
                Values.decode(env, Claim.class, entry)
                        .filter(claim -> claim.group().equals(group)
                                && claim.owner().id().equals(entry.writer()))
                        .ifPresent(claims::add);
            } else {
                Values.decode(env, Deleted.class, entry).ifPresent(each -> deleted.addAll(each.ids()));
            }
        }
        claims.removeIf(claim -> deleted.contains(claim.charter().id()) || !accepted.test(claim));
        return new GroupRecords(
                claims.stream().max(Comparator.comparing(Claim::term)).orElse(null), deleted);
    }
}
