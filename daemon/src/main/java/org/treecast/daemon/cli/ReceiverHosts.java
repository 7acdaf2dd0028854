package org.treecast.daemon.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.config.Problem;

/** The other daemons that have receivers of a group, as {@code send --wait} counts them. */
final class ReceiverHosts {
    private static final long FIRST_PAUSE_MS = 20;
    private static final long LONGEST_PAUSE_MS = 250;

    private final Treecast daemon;
    private final String group;

    /** Their names by their IDs, as last seen. */
    private volatile Map<String, String> present = Map.of();

    ReceiverHosts(Treecast daemon, String group) {
        this.daemon = daemon;
        this.group = group;
    }

    /**
     * Waits until there are as many as wanted, and returns their names by their IDs.
     *
     * @param timeout null to wait for ever
     */
    Map<String, String> await(int wanted, @Nullable Duration timeout, ProgressLine progress)
            throws IOException, Problem {
        // One request can take 8 s to fail, so the time is kept by another thread.
        var polling = new FutureTask<>(() -> poll(wanted, progress));
        var thread = new Thread(polling, "receiver-poll");
        thread.setDaemon(true);
        thread.start();
        try {
            return polling.get(timeout == null ? Long.MAX_VALUE : timeout.toNanos(), TimeUnit.NANOSECONDS);
        } catch (TimeoutException | InterruptedException e) {
            polling.cancel(true);
            Map<String, String> seen = present;
            throw Problem.failure("gave up waiting: " + seen.size() + " of " + Units.count(wanted, "daemon")
                    + (seen.isEmpty() ? "" : " (" + String.join(", ", new TreeSet<>(seen.values())) + ")")
                    + " had receivers of " + group + ", and nothing was sent; start 'treecast recv " + group
                    + "' on the others, and check their links with 'treecast doctor'");
        } catch (ExecutionException e) {
            if (e.getCause() instanceof IOException failure) {
                throw failure;
            }
            throw new IllegalStateException(e.getCause());
        }
    }

    private Map<String, String> poll(int wanted, ProgressLine progress) throws IOException, InterruptedException {
        try {
            daemon.await(group);
        } catch (TreecastException e) {
            // A daemon of the first release does not know the request.
            if (!e.code().equals("syntax")) {
                throw e;
            }
        }
        long pauseMs = FIRST_PAUSE_MS;
        for (present = hostsWithReceivers(); present.size() < wanted; present = hostsWithReceivers()) {
            progress.note("waiting for receivers: " + present.size() + " of " + Units.count(wanted, "daemon"));
            Thread.sleep(pauseMs);
            pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
        }
        progress.note("");
        return present;
    }

    private Map<String, String> hostsWithReceivers() throws IOException {
        Json tree;
        try {
            tree = Json.parse(daemon.tree(group));
        } catch (TreecastException e) {
            if (e.code().equals("no-group") || e.code().equals("unreachable")) {
                return Map.of();
            }
            throw e;
        }
        Map<String, String> names = new LinkedHashMap<>();
        for (Json member : tree.list("members")) {
            if (member.is("receivers")) {
                names.put(member.text("id"), member.text("name"));
            }
        }
        // Names need not be unique: daemons on one host, or in copies of one image, share the default.
        if (names.containsValue(daemon.daemonName())) {
            names.remove(Json.parse(daemon.status()).text("id"));
        }
        return names;
    }
}
