package org.treecast.overlay.group;

import org.treecast.config.TreeKind;

/** The parts of an owner that depend on the group's strategy. They are replaced together if a merge changes it. */
record Planning(TreeKind kind, Strategy strategy, Placement placement, Rebuild rebuild) {
    /** @param onNews called when there is something new for the owner to act on */
    static Planning of(Group group, MemberTable table, Runnable onNews, Runnable onPlanned) {
        Strategy strategy = Strategy.of(group, table, onNews);
        return new Planning(
                group.title.descriptor().tree(),
                strategy,
                new Placement(group.env, table, strategy),
                new Rebuild(group.env, table, strategy, onPlanned));
    }

    void onMembersChanged() {
        strategy.onMembersChanged();
        rebuild.schedule();
    }

    void close() {
        strategy.close();
        rebuild.close();
    }
}
