package org.treecast.daemon.cli;

import static org.treecast.daemon.cli.TextTable.orDash;

import java.util.List;

/** The part of {@code status} that only a LAN gateway has: its LANs, their listeners, its tunnels and its channels. */
final class GatewayTables {
    private GatewayTables() {}

    static String describe(Json status) {
        List<Json> lans = status.list("lans");
        return lans(lans)
                + listeners(lans)
                + tunnels(status.list("tunnels"))
                + channels(status.list("channels"))
                + problems(status);
    }

    private static String lans(List<Json> lans) {
        var table = new TextTable().row("LAN", "ROLE", "ADDRESSES", "QUERIERS", "PIM ROUTERS");
        for (Json lan : lans) {
            table.row(
                    lan.text("name"),
                    lan.text("role"),
                    orDash(lan.joined("addresses")),
                    orDash(lan.joined("queriers")),
                    orDash(lan.joined("routers")));
        }
        return lans.isEmpty() ? "" : "\n" + table;
    }

    private static String listeners(List<Json> lans) {
        var table = new TextTable().row("LISTENERS OF", "ON", "SOURCES", "LAST REPORT BY", "REPORTS");
        boolean any = false;
        for (Json lan : lans) {
            for (Json group : lan.list("listeners")) {
                String blocked = group.joined("blocked");
                String sources = !group.is("any_source")
                        ? group.joined("sources")
                        : blocked.isEmpty() ? "any" : "any but " + blocked;
                table.row(
                        group.text("group"),
                        lan.text("name"),
                        sources,
                        orDash(group.text("reporter")),
                        group.text("reports"));
                any = true;
            }
        }
        return any ? "\n" + table : "";
    }

    private static String tunnels(List<Json> tunnels) {
        var table = new TextTable().row("TUNNEL", "CHANNELS IN", "OUT", "RECEIVED", "SENT");
        for (Json tunnel : tunnels) {
            String expiry = tunnel.text("expires_in_s");
            table.row(
                    tunnel.text("peer"),
                    tunnel.text("channels_in"),
                    tunnel.text("channels_out"),
                    Units.bytes(tunnel.count("bytes_in")),
                    Units.bytes(tunnel.count("bytes_out")),
                    expiry.isEmpty() ? "" : "expires in " + expiry + " s");
        }
        return tunnels.isEmpty() ? "" : "\n" + table;
    }

    private static String channels(List<Json> channels) {
        var table = new TextTable().row("CHANNEL", "FROM", "TO LANS", "TO SITES", "PACKETS", "BYTES");
        for (Json channel : channels) {
            table.row(
                    channel.text("channel"),
                    orDash(channel.text("from")),
                    orDash(channel.joined("lans")),
                    orDash(channel.joined("sites")),
                    channel.text("packets"),
                    Units.bytes(channel.count("bytes")));
        }
        return channels.isEmpty() ? "" : "\n" + table;
    }

    private static String problems(Json status) {
        var text = new StringBuilder();
        for (Json lan : status.list("lans")) {
            if (!lan.text("problem").isEmpty()) {
                text.append("LAN " + lan.text("name") + ": " + lan.text("problem") + "\n");
            }
        }
        for (Json channel : status.list("channels")) {
            if (!channel.text("problem").isEmpty()) {
                text.append(channel.text("channel") + " is not fed: " + channel.text("problem") + "\n");
            }
        }
        for (Json problem : status.list("gateway_problems")) {
            text.append("Gateway: " + problem.text() + "\n");
        }
        return text.isEmpty() ? "" : "\n" + text;
    }
}
