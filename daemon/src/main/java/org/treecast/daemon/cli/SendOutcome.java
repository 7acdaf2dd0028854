package org.treecast.daemon.cli;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.treecast.config.Problem;

/** Reads the daemon's receipts for {@code send}: who has everything, and who should have but does not. */
final class SendOutcome {
    private static final int MAX_NAMES = 20;

    private final List<String> whole = new ArrayList<>();
    private final Set<String> leftBehind = new TreeSet<>();
    private final Set<String> quit = new TreeSet<>();
    private final Set<String> stalled = new TreeSet<>();
    private final Set<String> late = new TreeSet<>();
    private final boolean unnamed;
    private final boolean strict;

    /** @param awaited the names, by their IDs, of the daemons that had receivers at the start; empty without --wait */
    SendOutcome(Json receipts, Map<String, String> awaited) {
        unnamed = receipts.is("unnamed");
        strict = !awaited.isEmpty();
        receipts.list("left_behind").forEach(name -> leftBehind.add(name.text()));
        Map<String, String> unseen = new HashMap<>(awaited);
        for (Json member : receipts.list("members")) {
            boolean wasAwaited = unseen.remove(member.text("id")) != null;
            Collection<String> kind = switch (member.text("outcome")) {
                case "received", "held" -> whole;
                case "stalled" -> stalled;
                case "quit" -> quit;
                // The receiver that was waited for has gone, and another has come.
                case "late" -> wasAwaited ? quit : late;
                default -> leftBehind;
            };
            kind.add(member.text("name"));
        }
        // A daemon of the first release acknowledges for the members behind it without naming them.
        unseen.values().removeAll(leftBehind);
        (unnamed ? whole : quit).addAll(unseen.values());
        quit.removeAll(leftBehind);
        stalled.removeAll(leftBehind);
    }

    boolean hadNoReceivers() {
        return whole.isEmpty() && !unnamed && failures().isEmpty() && late.isEmpty();
    }

    /** " to" and the hosts that have everything, for the summary on a terminal; empty if there are none. */
    String recipients() {
        return whole.isEmpty() ? "" : " to " + list(whole);
    }

    /** Names the hosts that did not get everything, for a send that succeeds all the same; empty if there are none. */
    String remark() {
        List<String> parts = failures();
        if (!late.isEmpty()) {
            parts.add("joined too late for the start: " + list(late));
        }
        return String.join("; ", parts)
                + (parts.isEmpty() || !whole.isEmpty() || unnamed ? "" : "; no receivers got it all");
    }

    boolean reachedNobody() {
        return whole.isEmpty() && !unnamed;
    }

    void requireSuccess() throws Problem {
        if (!leftBehind.isEmpty() || (strict && !failures().isEmpty())) {
            throw Problem.failure(String.join("; ", failures()) + "; check there, and send again"
                    + (whole.isEmpty() ? "" : " (whole on " + Units.count(whole.size(), "other host") + ")"));
        }
    }

    private List<String> failures() {
        List<String> parts = new ArrayList<>();
        if (!leftBehind.isEmpty()) {
            parts.add("left behind: " + list(leftBehind)
                    + " (the daemon died or was cut off, or a receiver is not reading)");
        }
        if (!quit.isEmpty()) {
            parts.add("the receiver stopped before the end on " + list(quit)
                    + " (it was interrupted, could not write, keeps to another sender, or is a pull)");
        }
        if (!stalled.isEmpty()) {
            parts.add("the receiver is not reading on " + list(stalled));
        }
        return parts;
    }

    private static String list(Collection<String> names) {
        int more = names.size() - MAX_NAMES;
        return String.join(", ", names.stream().sorted().limit(MAX_NAMES).toList())
                + (more > 0 ? " and " + more + " more" : "");
    }
}
