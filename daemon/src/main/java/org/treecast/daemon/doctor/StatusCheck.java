package org.treecast.daemon.doctor;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.NodeStatus;

/** Finds the problems that a daemon's status shows. */
final class StatusCheck {
    /** So that a daemon in thousands of groups does not bury the rest. */
    private static final int MAX_PER_CHECK = 20;

    private final List<Finding> findings = new ArrayList<>();
    private final Map<String, Integer> counts = new HashMap<>();

    private StatusCheck() {}

    /** @param others what the gateway and the bridges have found themselves */
    static List<Finding> of(NodeStatus node, GatewayStatus gateway, List<Finding> others) {
        var check = new StatusCheck();
        check.links(node);
        node.links().forEach(link -> TimingCheck.ofLink(link).ifPresent(check::add));
        UplinkCheck.ofHost(node.uplink()).ifPresent(check::add);
        node.groups().forEach(group -> check.group(node, group));
        node.waitingSenders()
                .forEach(group -> check.add(Finding.note(
                        "no-receiver",
                        "a sender on this host is waiting for receivers of " + group,
                        "start them, and check that they spell the name the same and that their daemons are linked")));
        check.gateway(gateway);
        others.forEach(check::add);
        check.counters(node.counters());
        return check.findings;
    }

    private void links(NodeStatus node) {
        if (node.revoked()) {
            add(Finding.problem(
                    "revoked",
                    "this host's credential has been revoked",
                    "ask for a new one, made by 'treecast invite'"));
            return;
        }
        node.peers().stream()
                .filter(peer -> peer.problem() != null)
                .forEach(peer -> add(Finding.problem("peer", "peer " + peer.address() + ": " + peer.problem())));
        if (node.links().isEmpty() && node.peers().isEmpty()) {
            add(Finding.note(
                    "alone",
                    "no other daemon is linked, and none is configured",
                    "give this one a --peer, or name it as the others'"));
        } else if (!node.links().isEmpty() && node.addresses().isEmpty()) {
            add(Finding.note(
                    "nat",
                    "no daemon can dial this one, as behind NAT, so it reaches other hidden ones by hole punching,"
                            + " or else through a third",
                    "to be sure of the shortest paths, forward its port and name that in --advertise"));
        }
    }

    private void group(NodeStatus node, NodeStatus.GroupEntry group) {
        String name = "group " + group.group();
        if (group.owner() == null) {
            add(Finding.problem(
                    "no-owner",
                    name + " has not been found yet",
                    "check this daemon's links, and that a daemon which may found the group runs"));
        } else if (group.receivers() > 0 && group.senders() == 0) {
            add(Finding.note(
                    "no-sender",
                    name + " has receivers here, and nobody sends to it",
                    "start the sender, and check that it spells the name the same and that its daemon is linked"));
        }
        UplinkCheck.ofGroup(node, group).forEach(this::add);
        TimingCheck.ofGroup(node, group).ifPresent(this::add);
        // Those who are behind a bottleneck lag through no fault of their own.
        List<String> laggards = node.uplink().full() || group.bottleneck() != null ? group.missing() : group.laggards();
        if (group.stalled() > 0) {
            add(Finding.problem(
                    "stalled",
                    "an application on this host has stopped reading " + name + ", and is being left behind",
                    "restart it, or make it read faster"));
        } else if (!laggards.isEmpty()) {
            add(Finding.problem(
                    "laggard",
                    "in " + name + ", " + String.join(", ", laggards) + " cannot keep up or cannot be reached",
                    "run 'treecast doctor' there"));
        }
    }

    private void gateway(GatewayStatus gateway) {
        gateway.lans().stream()
                .filter(lan -> lan.problem() != null)
                .forEach(lan -> add(Finding.problem("lan", "LAN " + lan.name() + ": " + lan.problem())));
        gateway.channels().stream()
                .filter(flow -> flow.problem() != null)
                .forEach(flow -> add(Finding.problem("channel", flow.channel() + " is not fed: " + flow.problem())));
        gateway.problems().forEach(problem -> add(Finding.problem("gateway", problem)));
    }

    private void counters(Map<String, Long> counters) {
        noteIfCounted(
                counters,
                "link_strangers",
                "handshakes came from daemons with another network key",
                "give every daemon the same --key, or a credential made with it");
        noteIfCounted(
                counters,
                "links_refused_duplicate",
                "connections came from a copy of a daemon that is linked already",
                "'treecast events' names the host, and 'treecast doctor' there says what to do");
        noteIfCounted(
                counters,
                "links_strained",
                "links with no lane lost over 1% of their packets under a load that they may not sustain",
                "at both ends, open the port for UDP and run the latest release without --link tcp; or else run "
                        + "'sysctl -w net.ipv4.tcp_congestion_control=bbr' and restart");
        noteIfCounted(
                counters,
                "bridge_kernel_drops",
                "datagrams were dropped at a bridge's full buffer",
                "run 'sysctl -w net.core.rmem_max=16777216', and restart the daemon");
        noteIfCounted(
                counters,
                "state_write_failures",
                "writes to the state folder failed",
                "make room on its disk, and check its permissions");
        noteIfCounted(counters, "internal_errors", "internal errors occurred", "please report them, with the log");
    }

    private void noteIfCounted(Map<String, Long> counters, String name, String what, String cure) {
        if (counters.getOrDefault(name, 0L) > 0) {
            add(Finding.note(name.replace('_', '-'), "since the start, " + counters.get(name) + " " + what, cure));
        }
    }

    private void add(Finding finding) {
        if (counts.merge(finding.check(), 1, Integer::sum) <= MAX_PER_CHECK) {
            findings.add(finding);
        }
    }
}
