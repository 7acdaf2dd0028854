package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;

/** The other daemons that have receivers of a group, as {@code send --wait} counts them. */
final class Audience {
    private static final long FIRST_PAUSE_MS = 20;
    private static final long LONGEST_PAUSE_MS = 250;

    private final Treecast daemon;
    private final String group;

    Audience(Treecast daemon, String group) {
        this.daemon = daemon;
        this.group = group;
    }

    void await(int wanted, Progress progress) throws IOException {
        long pauseMs = FIRST_PAUSE_MS;
        for (int present = count(); present < wanted; present = count()) {
            progress.note("waiting for receivers: " + present + " of " + Units.count(wanted, "daemon"));
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(pauseMs));
            pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
        }
        progress.note("");
    }

    private int count() throws IOException {
        Json tree;
        try {
            tree = Json.parse(daemon.tree(group));
        } catch (TreecastException e) {
            if (e.code().equals("no-group") || e.code().equals("unreachable")) {
                return 0;
            }
            throw e;
        }
        int count = 0;
        boolean namesake = false;
        for (Json member : tree.list("members")) {
            if (member.is("receivers")) {
                count++;
                namesake |= member.text("name").equals(daemon.daemonName());
            }
        }
        // Names need not be unique: daemons on one host, or in copies of one image, share the default.
        return namesake && hasOwnReceivers(tree.text("group")) ? count - 1 : count;
    }

    private boolean hasOwnReceivers(String name) throws IOException {
        for (Json joined : Json.parse(daemon.status()).list("groups")) {
            if (joined.text("group").equals(name) && joined.count("receivers") > 0) {
                return true;
            }
        }
        return false;
    }
}
