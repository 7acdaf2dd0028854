package org.treecast.daemon.api;

import org.treecast.daemon.report.JsonReports;
import org.treecast.daemon.report.StatusReport;
import org.treecast.daemon.report.TreeReport;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.wire.Revocation;

/** Carries out the requests that keep nothing for the connection that made them. All connections share it. */
public final class DaemonRequests {
    private final StandingGroups standing;
    private final StatusReport status;
    private final TreeReport trees;
    private final Operator operator;

    public DaemonRequests(StandingGroups standing, StatusReport status, TreeReport trees, Operator operator) {
        this.standing = standing;
        this.status = status;
        this.trees = trees;
        this.operator = operator;
    }

    void carryOut(GroupRequest request, ReplyQueue.ReplySlot slot) {
        GroupRef group = request.group();
        switch (request.verb()) {
            case CREATE ->
                standing.create(
                        (GroupRef.Name) group,
                        request.tree(),
                        request.delivery(),
                        request.latency(),
                        slot.reply(GroupInfo::id));
            case DELETE -> standing.delete(group, slot.reply());
            case STAY -> standing.stay(group, request.bridges(), request.latency(), slot.reply());
            case UNSTAY -> standing.unstay(group, slot.reply());
            case TREE -> trees.json(group, slot.reply(json -> json));
            case PING -> operator.ping(group, slot.reply(delays -> JsonReports.ping(group, delays)));
            default -> throw new AssertionError(request);
        }
    }

    String status() {
        return status.json();
    }

    String hosts() {
        return JsonReports.hosts(operator.hostsMet());
    }

    void groups(ReplyQueue.ReplySlot slot) {
        operator.listGroups(slot.reply(JsonReports::groups));
    }

    void doctor(ReplyQueue.ReplySlot slot) {
        operator.examine(findings -> slot.ok(JsonReports.findings(findings)));
    }

    void revoke(Revocation revocation, ReplyQueue.ReplySlot slot) {
        operator.revoke(revocation, slot.reply(name -> name));
    }
}
