package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

/**
 * {@code tree}: each member under its parent, with the round-trip time to the parent and along the path to the root,
 * the rate of its edge, and its uplink.
 */
final class TreeCommand {
    /** Rates that reach further back than this are said to be old. */
    private static final int FRESH_SECONDS = 5;

    private final Json tree;
    /** False where nobody reports rates, as in a channel's tree. */
    private final boolean hasRates;

    private final TextTable table = new TextTable();
    /** Members by their parent's name. Each entry is removed as it is drawn, so repeated names cannot make a loop. */
    private final Map<String, List<Json>> undrawn = new LinkedHashMap<>();

    private TreeCommand(Json tree) {
        this.tree = tree;
        boolean anyRate = false;
        for (Json member : tree.list("members")) {
            undrawn.computeIfAbsent(member.text("parent"), parent -> new ArrayList<>())
                    .add(member);
            anyRate |= !member.text("bytes_per_s").isEmpty()
                    || !member.get("uplink").fields().isEmpty();
        }
        hasRates = anyRate;
        row("MEMBER", "RTT", "TO OWNER", "ROLE", "RATE", "UPLINK");
    }

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        String group = arguments.group();
        try (Treecast daemon = arguments.connect()) {
            String json = daemon.tree(group);
            stdio.print(arguments.has(Flag.JSON) ? json + "\n" : draw(Json.parse(json)));
        }
    }

    static String draw(Json tree) {
        return tree.text("group") + " (" + tree.text("id") + "): " + tree.text("strategy") + ", "
                + Units.delivery(tree) + ", "
                + Units.count(tree.list("members").size(), "member") + "\n\n"
                + new TreeCommand(tree).members() + notes(tree);
    }

    private static String notes(Json tree) {
        String bottleneck = UplinkText.bottleneck(tree.get("bottleneck"));
        String notes = bottleneck.isEmpty()
                ? ""
                : "Held back by " + bottleneck + ". 'treecast doctor' on a member says what would help.\n";
        if (tree.count("rate_age_s") > FRESH_SECONDS) {
            notes += "Rates are up to " + tree.count("rate_age_s")
                    + " s old. 'treecast status' on a member, and the dashboard, show present ones.\n";
        }
        return notes.isEmpty() ? "" : "\n" + notes;
    }

    private void row(String... cells) {
        table.row(hasRates ? cells : Arrays.copyOf(cells, cells.length - 2));
    }

    private TextTable members() {
        for (Json root : childrenOf("")) {
            draw(root, "", "", root.text("name").equals(tree.text("owner")) ? 0.0 : null);
        }
        while (!undrawn.isEmpty()) {
            for (Json orphan : childrenOf(undrawn.keySet().iterator().next())) {
                draw(orphan, "?  ", "   ", null);
            }
        }
        return table;
    }

    private void draw(Json member, String branch, String indent, @Nullable Double pathMs) {
        String name = member.text("name");
        boolean root = branch.isEmpty();
        row(
                branch + name,
                root ? "" : Units.millis(member.number("rtt_ms")),
                root ? "" : Units.millis(pathMs),
                roles(member),
                root ? "" : UplinkText.rate(member, "bytes_per_s"),
                UplinkText.uplink(member.get("uplink")));
        List<Json> children = childrenOf(name);
        for (int i = 0; i < children.size(); i++) {
            Json child = children.get(i);
            Double hopMs = child.number("rtt_ms");
            boolean last = i == children.size() - 1;
            draw(
                    child,
                    indent + (last ? "└─ " : "├─ "),
                    indent + (last ? "   " : "│  "),
                    pathMs == null || hopMs == null ? null : pathMs + hopMs);
        }
    }

    private List<Json> childrenOf(String name) {
        return Objects.requireNonNullElse(undrawn.remove(name), List.of());
    }

    private String roles(Json member) {
        String name = member.text("name");
        List<String> roles = new ArrayList<>();
        if (name.equals(tree.text("owner"))) {
            roles.add("owner");
        }
        for (Json backup : tree.list("backups")) {
            if (backup.text().equals(name)) {
                roles.add("backup");
            }
        }
        if (member.is("receivers")) {
            roles.add("receiver");
        }
        if (member.is("starved")) {
            roles.add("starved");
        }
        return String.join(", ", roles);
    }
}
