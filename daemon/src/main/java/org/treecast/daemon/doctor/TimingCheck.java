package org.treecast.daemon.doctor;

import java.util.Locale;
import java.util.Optional;
import org.treecast.config.Quantities;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.LaneInfo;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.TimingInfo;

/** Says why messages come late or not at all over a bad path, and what latency this host needs. */
final class TimingCheck {
    private TimingCheck() {}

    static Optional<Finding> ofLink(NodeStatus.LinkEntry link) {
        LaneInfo lane = link.lane();
        if (lane == null || link.silent()) {
            return Optional.empty();
        } else if (!lane.up() && link.bytesPerSecond() > 0) {
            return Optional.of(Finding.note(
                    "lane-down",
                    "UDP does not pass between this host and " + link.peer()
                            + ", so the link carries what a lane should, and loss will slow it",
                    "open the daemons' port for UDP as well as TCP"));
        } else if (lane.congested()) {
            return Optional.of(Finding.note(
                    "lane-congested",
                    "the path to " + link.peer() + " is congested, so no more than "
                            + Quantities.spellRate(lane.limitBytesPerSecond()) + " are sent to it",
                    "send less, or give that path more capacity"));
        }
        return Optional.empty();
    }

    static Optional<Finding> ofGroup(NodeStatus node, NodeStatus.GroupEntry group) {
        TimingInfo timing = group.timing();
        Long needed = timing == null ? null : timing.neededMs();
        if (timing == null || needed == null || (needed <= timing.latencyMs() && !timing.troubled())) {
            return Optional.empty();
        }
        String facts = "in group " + group.group() + ", " + timing.late() + " messages have come late and "
                + timing.missed() + " were missed" + hop(node, timing.from());
        if (needed <= timing.latencyMs()) {
            return Optional.of(Finding.problem(
                    "messages-missed",
                    facts + ", though the latency is enough for that hop",
                    "run 'treecast doctor' on " + timing.from() + ", and look in 'treecast events' for an outage"));
        }
        return Optional.of(new Finding(
                "latency",
                timing.troubled(),
                facts + "; this host needs a latency of " + needed + " ms, and the group has " + timing.latencyMs()
                        + " ms",
                "delete the group, and create it with --latency " + needed + "ms or more"));
    }

    private static String hop(NodeStatus node, String from) {
        for (NodeStatus.LinkEntry link : node.links()) {
            if (link.peer().equals(from) && link.rttMs() != null && link.lane() != null) {
                return String.format(
                        Locale.ROOT,
                        "; the hop from %s has a round trip of %.0f ms and loses %.1f%%",
                        from,
                        link.rttMs(),
                        100 * link.lane().incomingLoss());
            }
        }
        return "; the last hop is from " + from;
    }
}
