package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.config.Problem;

/** {@code events}: the daemon's event history, oldest first, and with {@code --follow} each new event too. */
final class EventsCommand {
    private EventsCommand() {}

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        try (Treecast daemon = arguments.connect()) {
            long seen = 0;
            boolean following = false;
            do {
                String json = ask(daemon, seen, following);
                Json reply = Json.parse(json);
                if (!reply.list("events").isEmpty()) {
                    stdio.print(arguments.has(Flag.JSON) ? json + "\n" : describe(reply.list("events"), seen));
                } else if (!following && arguments.has(Flag.JSON)) {
                    stdio.print(json + "\n");
                } else if (!arguments.has(Flag.FOLLOW)) {
                    stdio.print("No events.\n");
                }
                seen = reply.count("last");
                following = arguments.has(Flag.FOLLOW);
            } while (following);
        }
    }

    private static String ask(Treecast daemon, long after, boolean wait) throws Problem, IOException {
        try {
            return daemon.events(after, wait);
        } catch (TreecastException refusal) {
            if (refusal.code().equals("syntax")) {
                throw Problem.failure("this daemon is too old to keep events; upgrade and restart it");
            }
            throw refusal;
        }
    }

    /** A sequence number that is skipped is an event that the history no longer has. */
    private static String describe(List<Json> events, long after) {
        var text = new StringBuilder();
        long previous = after;
        for (Json event : events) {
            long leftOut = event.count("seq") - previous - 1;
            if (leftOut > 0) {
                text.append("(" + Units.count(leftOut, "event") + " left out)\n");
            }
            text.append(event.text("time") + " " + event.text("level").toUpperCase(Locale.ROOT) + " "
                    + event.text("text") + "\n");
            previous = event.count("seq");
        }
        return text.toString();
    }
}
