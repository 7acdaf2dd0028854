package org.treecast.daemon.cli;

import static org.treecast.daemon.cli.TextTable.orDash;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

/** {@code status}: the daemon, its links, its groups, and the counters that are not zero. */
final class StatusCommand {
    private static final int ID_CHARS = 16;

    private StatusCommand() {}

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        try (Treecast daemon = arguments.connect()) {
            String json = daemon.status();
            stdio.print(arguments.has(Flag.JSON) ? json + "\n" : describe(Json.parse(json)));
        }
    }

    static String describe(Json status) {
        return heading(status) + "\n" + links(status) + "\n" + groups(status.list("groups")) + waiting(status)
                + GatewayTables.describe(status) + counters(status);
    }

    private static String heading(Json status) {
        String id = status.text("id");
        String addresses = status.joined("addresses");
        TextTable table = new TextTable()
                .row("Daemon", status.text("name") + " (" + id.substring(0, Math.min(id.length(), ID_CHARS)) + ")")
                .row("Version", status.text("version"))
                .row("Addresses", addresses.isEmpty() ? "none that other daemons can dial" : addresses)
                .row("History", Units.bytes(status.count("history_bytes")));
        if (!status.get("uplink").fields().isEmpty()) {
            table.row("Uplink", UplinkText.uplink(status.get("uplink")));
        }
        return table.toString();
    }

    private static String links(Json status) {
        var table = new TextTable().row("LINK", "ADDRESS", "OVER", "RTT");
        for (Json link : status.list("links")) {
            table.row(
                    link.text("peer"),
                    link.text("address"),
                    link.text("transport"),
                    Units.millis(link.number("rtt_ms")),
                    remarks(link));
        }
        var text = new StringBuilder(status.list("links").isEmpty() ? "No links.\n" : table.toString());
        text.append(status.is("revoked") ? "This host's credential has been revoked.\n" : "");
        for (Json peer : status.list("peers")) {
            if (!peer.is("linked") && !peer.text("problem").isEmpty()) {
                text.append("Peer " + peer.text("address") + " is not linked: " + peer.text("problem") + "\n");
            }
        }
        return text.toString();
    }

    private static String remarks(Json link) {
        List<String> remarks = new ArrayList<>();
        if (link.count("bytes_per_s") > 0) {
            remarks.add("sending " + UplinkText.rate(link, "bytes_per_s"));
        }
        if (link.is("thin")) {
            remarks.add("thin path");
        }
        String lane = TimingText.lane(link.get("lane"));
        if (!lane.isEmpty()) {
            remarks.add(lane);
        }
        if (link.is("punched")) {
            remarks.add("through a punched hole");
        }
        if (link.is("resting")) {
            remarks.add("resting");
        }
        if (link.is("silent")) {
            remarks.add("silent");
        }
        return String.join(", ", remarks);
    }

    private static String groups(List<Json> groups) {
        if (groups.isEmpty()) {
            return "No groups.\n";
        }
        var table =
                new TextTable().row("GROUP", "TREE", "DELIVERY", "OWNER", "PARENT", "CHILDREN", "RECEIVERS", "SENDERS");
        var notes = new StringBuilder();
        for (Json group : groups) {
            table.row(
                    group.text("group"),
                    orDash(group.text("strategy")),
                    orDash(Units.delivery(group)),
                    orDash(group.text("owner")),
                    orDash(group.text("parent")),
                    String.valueOf(group.list("children").size()),
                    group.text("receivers"),
                    group.text("senders"));
            String from = group.joined("from");
            String to = group.joined("to");
            if (group.is("standing")) {
                notes.append(group.text("group") + ": joined" + (from.isEmpty() ? "" : " from " + from)
                        + (to.isEmpty() ? "" : " to " + to) + "\n");
            }
            if (!group.list("laggards").isEmpty()) {
                notes.append(group.text("group") + ": lagging: " + group.joined("laggards") + "\n");
            }
            String bottleneck = UplinkText.bottleneck(group.get("bottleneck"));
            if (!bottleneck.isEmpty()) {
                notes.append(group.text("group") + ": held back by " + bottleneck + "\n");
            }
            String timing = TimingText.timing(group.get("timing"));
            if (!timing.isEmpty()) {
                notes.append(group.text("group") + ": " + timing + "\n");
            }
            if (group.is("starved")) {
                notes.append(group.text("group") + ": starved: no tree can carry all of the stream to this host\n");
            }
        }
        return table + (notes.isEmpty() ? "" : "\n" + notes);
    }

    private static String waiting(Json status) {
        var notes = new StringBuilder();
        for (Json group : status.list("waiting_senders")) {
            notes.append(group.text() + ": a sender on this host is waiting for receivers\n");
        }
        return notes.isEmpty() ? "" : "\n" + notes;
    }

    private static String counters(Json status) {
        var table = new TextTable().row("COUNTER", "COUNT");
        boolean any = false;
        for (Map.Entry<String, Json> counter : status.get("counters").fields().entrySet()) {
            if (!counter.getValue().text().equals("0")) {
                table.row(counter.getKey(), counter.getValue().text());
                any = true;
            }
        }
        return any ? "\n" + table : "";
    }
}
