package org.treecast.overlay.group.owner;

import org.treecast.config.TreeKind;

/** The parts of an owner that depend on the group's strategy. They are replaced together if a merge changes it. */
record Planning(TreeKind kind, TreePlanner planner, Placement placement, Rebuild rebuild) {
    void onMembersChanged() {
        planner.onMembersChanged();
        rebuild.schedule("its members changed");
    }

    void close() {
        planner.close();
        rebuild.close();
    }
}
