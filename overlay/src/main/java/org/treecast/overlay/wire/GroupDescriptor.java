package org.treecast.overlay.wire;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.GroupInfo;

/**
 * A group's identity and settings.
 *
 * @param ids every ID that leads to it, the one shown to users first
 * @param created whether someone created it on purpose
 * @param founder the daemon that founded it; empty if it was brought back by one that does not know
 */
public record GroupDescriptor(
        String name, List<String> ids, TreeKind tree, Delivery delivery, boolean created, String founder) {
    private static final int MAX_IDS = 16;

    public GroupDescriptor {
        if (ids.isEmpty()) {
            throw new MalformedException("a group with no ID");
        }
    }

    public static GroupDescriptor of(GroupInfo info, String founder) {
        return new GroupDescriptor(
                info.name(), List.of(info.id()), info.tree(), info.delivery(), info.created(), founder);
    }

    public String id() {
        return ids.get(0);
    }

    public GroupInfo info() {
        return new GroupInfo(name, id(), tree, delivery, created);
    }

    /** Two groups of one name become one. Settings chosen on purpose win; otherwise this one's do. */
    public GroupDescriptor merge(GroupDescriptor other) {
        if (other.created && !created) {
            return other.merge(this);
        }
        if (ids.containsAll(other.ids)) {
            return this;
        }
        Set<String> all = new LinkedHashSet<>(ids);
        all.addAll(other.ids);
        return new GroupDescriptor(name, all.stream().limit(MAX_IDS).toList(), tree, delivery, created, founder);
    }

    /** The same with no founder, so that no host's right to create the group is checked. */
    public GroupDescriptor unclaimed() {
        return new GroupDescriptor(name, ids, tree, delivery, created, "");
    }
}
