package org.treecast.overlay.group;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.RecordValues;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.Deleted;

/**
 * A group's records in the directory: each owner's claim, and the deletions of groups of that name.
 *
 * @param deleted each deletion that is to be believed, under each of its IDs
 * @param strangers writers whose records might change this reading, once they have shown who they are
 */
record GroupRecords(@Nullable Claim best, Map<String, Deleted> deleted, Set<NodeId> strangers) {
    static final String OWNER_SLOT = "owner";

    static String key(String group) {
        return "group/" + group;
    }

    /** The record that leads from an ID to its group's name, which is the record's slot. */
    static String idKey(String id) {
        return "id/" + id;
    }

    /** Looks up the names that an ID leads to. Only a host that may own a group is believed about its IDs. */
    static void namesOf(Services services, String id, Consumer<List<String>> answer) {
        CertifiedPeers peers = services.peers();
        services.directory().lookup(idKey(id), 0, entries -> {
            Predicate<DirectoryRecord> believed = entry -> peers.may(entry.writer(), Action.JOIN, entry.slot());
            List<NodeId> doubted = entries.stream()
                    .filter(believed.negate())
                    .map(DirectoryRecord::writer)
                    .toList();
            services.identifier()
                    .identify(
                            doubted,
                            () -> answer.accept(entries.stream()
                                    .filter(believed)
                                    .map(DirectoryRecord::slot)
                                    .distinct()
                                    .toList()));
        });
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

    static GroupRecords read(
            Services services, String group, List<DirectoryRecord> entries, Predicate<Claim> accepted) {
        Environment env = services.env();
        Map<String, Deleted> deleted = new HashMap<>();
        Set<NodeId> strangers = new LinkedHashSet<>();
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
            if (services.deletions().isWarranted(deletion)) {
                deletion.ids().forEach(id -> deleted.put(id, deletion));
            } else if (services.deletions().mayDelete(entry.writer(), group)) {
                deletion.ids().forEach(id -> deleted.putIfAbsent(id, deletion));
            } else if (services.peers().nameOf(entry.writer()).isEmpty()) {
                strangers.add(entry.writer());
            } else {
                env.count("records_denied");
            }
        }
        claims.removeIf(claim -> deleted.containsKey(claim.descriptor().id()));
        Claim best = claims.stream()
                .filter(accepted)
                .max(Comparator.comparing(Claim::term))
                .orElse(null);
        claims.stream()
                .filter(claim -> (best == null || claim.term().beats(best.term()))
                        && GroupAccess.hasUnprovenOwner(services, claim))
                .forEach(claim -> strangers.add(claim.owner().id()));
        return new GroupRecords(best, deleted, strangers);
    }
}
