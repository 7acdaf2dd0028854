package org.treecast.overlay.group;

import java.util.List;
import java.util.Map;
import org.treecast.mst.TreeBuilder;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Report;

/** The owner's side of a tree strategy: who should be whose parent. The owner sees to it that getting there is safe. */
interface Strategy {
    /** The most that {@link #cost} may be for a parent that will do. */
    double MOST_COST = 9e4;

    static Strategy of(Group group, MemberTable table, Runnable onNews) {
        return switch (group.title.descriptor().tree()) {
            case BALANCED -> new MeasuredStrategy(group.env, table, TreeBuilder.BALANCED);
            case MST -> new MeasuredStrategy(group.env, table, TreeBuilder.MST);
            case CAPTURE -> new CaptureStrategy(group.services, table);
            case LCP, LA_LCP -> new RouteStrategy(group, table, onNews);
            case BLOOM -> throw new IllegalStateException("a bloom group has a source, not an owner");
        };
    }

    /** How poor a parent the candidate is for a member that needs one now; infinite if it will not do. */
    double cost(MemberState row, MemberState candidate);

    /** The moves that are worth making, from member to new parent. */
    Map<MemberState, MemberState> plan();

    /** How long changes are left to gather before the next plan. */
    long calmNanos();

    /**
     * Whether edges are tunnels through the mesh. Any two members can then be linked, and the mesh sets the fan-out.
     */
    default boolean usesMesh() {
        return false;
    }

    /** Whether the tree needs this daemon although it has no interest of its own. */
    default boolean pins(MemberState row) {
        return false;
    }

    /** Returns whether the report calls for a new plan, beyond what changed in the member's row. */
    default boolean onReport(MemberState row, Report report) {
        return false;
    }

    /** The members, or what they can do, have changed. */
    default void onMembersChanged() {}

    default void onSeek(Seek seek) {}

    /** Whom the member is to ping. */
    default List<Contact> monitors(MemberState row) {
        return List.of();
    }

    default void close() {}
}
