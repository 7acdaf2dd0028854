package org.treecast.daemon.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.treecast.config.Delivery;
import org.treecast.config.Quantities;
import org.treecast.overlay.app.BottleneckInfo;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.UplinkInfo;

/** Says which uplink or member holds a group back, and what would help. */
final class UplinkCheck {
    private static final String ADD_RELAY = "join a host with a fast uplink to the group, so that it relays";

    private UplinkCheck() {}

    static Optional<Finding> ofHost(UplinkInfo uplink) {
        if (!uplink.full()) {
            return Optional.empty();
        }
        Long capacity = uplink.capacity();
        String rate = Quantities.spellRate(capacity == null ? uplink.load() : capacity);
        return Optional.of(Finding.note(
                "uplink-full",
                "this host's uplink is full at " + (uplink.declared() ? "the declared " : "") + rate,
                widen(uplink) + ", or send less"));
    }

    static List<Finding> ofGroup(NodeStatus node, NodeStatus.GroupEntry group) {
        List<Finding> findings = new ArrayList<>();
        BottleneckInfo bottleneck = group.bottleneck();
        boolean live = group.info() != null && group.info().delivery() == Delivery.LIVE;
        if (bottleneck != null) {
            findings.add(
                    bottleneck.uplink()
                            ? fullUplink(node, group.group(), live, bottleneck)
                            : slowMember(group.group(), live, bottleneck));
        }
        if (group.starved()) {
            findings.add(Finding.problem(
                    "starved",
                    "the uplinks in group " + group.group() + " cannot carry all of its stream to this host",
                    "lower the stream's rate, or " + ADD_RELAY));
        }
        return findings;
    }

    /** Some uplink limits every transfer that goes as fast as it can, so for a reliable group this is only a note. */
    private static Finding fullUplink(NodeStatus node, String group, boolean live, BottleneckInfo bottleneck) {
        boolean here = bottleneck.member().equals(node.name());
        String cause = "group " + group + " is held back by the uplink of " + bottleneck.member()
                + (here ? " (this host)" : "") + ", which has " + Quantities.spellRate(bottleneck.bytesPerSecond())
                + " for it"
                + offered(bottleneck)
                + (bottleneck.starved() == 0
                        ? ""
                        : ", and " + bottleneck.starved() + " of the members cannot get all of it");
        String widen = here
                ? widen(node.uplink())
                : "give " + bottleneck.member() + " a faster uplink, or a higher --uplink if it declares one";
        String cure =
                widen + "; or, if it sends several copies, " + ADD_RELAY + (live ? "; or lower the stream's rate" : "");
        return new Finding("bottleneck", live, cause, cure);
    }

    private static Finding slowMember(String group, boolean live, BottleneckInfo bottleneck) {
        String member = bottleneck.member();
        String effect =
                live ? member + " cannot keep up with group " + group : "group " + group + " is held back by " + member;
        String otherwise = live
                ? "lower the stream's rate"
                : "take it out of the group, or use live delivery, which waits for nobody";
        return Finding.problem(
                "slow-member",
                effect + ": only " + Quantities.spellRate(bottleneck.bytesPerSecond()) + " get through to it"
                        + offered(bottleneck),
                "give " + member + " a faster downlink or path; or " + otherwise);
    }

    private static String offered(BottleneckInfo bottleneck) {
        Long offered = bottleneck.offered();
        return offered == null ? "" : ", while each copy of the stream takes " + Quantities.spellRate(offered);
    }

    private static String widen(UplinkInfo own) {
        return own.declared() ? "restart this daemon with a higher --uplink" : "give this host a faster uplink";
    }
}
