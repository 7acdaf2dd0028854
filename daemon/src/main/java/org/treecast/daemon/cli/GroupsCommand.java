package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.List;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.config.Problem;
import org.treecast.config.Quantities;

/** {@code groups}: the network's groups that this host may see. */
final class GroupsCommand {
    private GroupsCommand() {}

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        String json;
        try (Treecast daemon = arguments.connect()) {
            json = daemon.groups();
        } catch (TreecastException refusal) {
            if (refusal.code().equals("syntax")) {
                throw Problem.failure("this daemon is too old to list the groups; upgrade and restart it");
            }
            throw refusal;
        }
        Json listing = Json.parse(json);
        stdio.print(arguments.has(Flag.JSON) ? json + "\n" : describe(listing.list("groups")));
        if (!listing.list("unanswered").isEmpty()) {
            stdio.warn("no answer from " + listing.joined("unanswered")
                    + ", so any groups that are owned there may be missing; check that those daemons run");
        } else if (listing.is("isolated")) {
            stdio.warn("this daemon has no link, so it sees only its own groups; 'treecast doctor' says why");
        }
    }

    private static String describe(List<Json> groups) {
        var table = new TextTable().row("GROUP", "TREE", "DELIVERY", "OWNER", "MEMBERS", "RATE", "JOINED");
        for (Json group : groups) {
            table.row(
                    group.text("group"),
                    group.text("strategy"),
                    Units.delivery(group),
                    group.text("owner"),
                    TextTable.orDash(group.text("members")),
                    rate(group.count("bytes_per_s")),
                    group.is("joined") ? "yes" : "no");
        }
        return groups.isEmpty() ? "No groups.\n" : table.toString();
    }

    private static String rate(long bytesPerSecond) {
        return bytesPerSecond == 0 ? "idle" : bytesPerSecond < 125 ? "<1 kbit/s" : Quantities.spellRate(bytesPerSecond);
    }
}
