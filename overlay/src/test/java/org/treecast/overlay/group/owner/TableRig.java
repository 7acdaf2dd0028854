package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.TestEnvironment.id;
import static org.treecast.overlay.group.GroupSamples.host;

import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Interest;

/** The table of an owner, host 1, in which every member may have two children. Its planner prefers near parents. */
final class TableRig implements TreePlanner {
    final TestEnvironment world = new TestEnvironment();
    final MemberTable table = new MemberTable(world.env, "news", state(1), (member, newOrders) -> {});
    final Map<MemberState, MemberState> moves = new LinkedHashMap<>();

    private MemberState state(int number) {
        return new MemberState(host(number), 7, Interest.RECEIVES, new Capacity(2, 1, 0, 0, 0), world.env);
    }

    MemberState member(int number) {
        return table.get(id(number));
    }

    MemberState newcomer(int number) {
        table.add(state(number));
        return member(number);
    }

    /** Adds members that have confirmed that parent. */
    void children(int parent, int... numbers) {
        for (int number : numbers) {
            table.assign(newcomer(number), member(parent));
            confirm(number);
        }
    }

    void confirm(int number) {
        member(number).attached = true;
        member(number).joined = true;
        member(number).lastParent = member(number).parent.id;
        member(number).reportedParent = member(number).parent.id;
    }

    void distance(int one, int other, int ms) {
        member(one).learn(member(other), ms * 1000);
    }

    /** 0 for none. */
    int parentOf(int number) {
        table.checkInvariants();
        MemberState parent = member(number).parent;
        return parent == null ? 0 : (int) parent.id.low();
    }

    @Override
    public double cost(MemberState member, MemberState candidate) {
        return member.distanceMs(candidate);
    }

    @Override
    public Map<MemberState, MemberState> plan() {
        return new LinkedHashMap<>(moves);
    }

    @Override
    public boolean fitsUplinks() {
        return true;
    }

    @Override
    public long planDelayNanos() {
        return 0;
    }
}
