package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.List;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

/** {@code ping}: the round trip to each other member through the tree, beside the direct one. */
final class PingCommand {
    private PingCommand() {}

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        String group = arguments.group();
        try (Treecast daemon = arguments.connect()) {
            String json = daemon.ping(group);
            List<Json> members = Json.parse(json).list("members");
            stdio.print(
                    arguments.has(Flag.JSON)
                            ? json + "\n"
                            : members.isEmpty() ? "No other members.\n" : describe(members));
            long silent = members.stream()
                    .filter(member -> member.number("tree_ms") == null)
                    .count();
            if (silent > 0) {
                throw Problem.failure(Units.count(silent, "member")
                        + " did not answer through the tree; try again, and run 'treecast doctor' there");
            }
        }
    }

    private static String describe(List<Json> members) {
        var table = new TextTable().row("MEMBER", "HOPS", "TREE", "DIRECT", "STRETCH");
        for (Json member : members) {
            Double tree = member.number("tree_ms");
            Double direct = member.number("direct_ms");
            table.row(
                    member.text("name"),
                    member.text("hops"),
                    Units.millis(tree),
                    Units.millis(direct),
                    tree == null || direct == null || direct == 0 ? "-" : Units.tenths(tree / direct));
        }
        return table.toString();
    }
}
