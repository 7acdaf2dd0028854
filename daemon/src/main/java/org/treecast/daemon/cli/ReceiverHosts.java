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
import org.treecast.config.Problem;

/** The other daemons that have receivers of a group, as {@code send --wait} counts them. */
final class ReceiverHosts {
    private static final long FIRST_PAUSE_MS = 20;
    private static final long LONGEST_PAUSE_MS = 250;

    private final DaemonAccess access;
    private final Treecast daemon;
    private final String group;

    /** Their names by their IDs, as last seen. */
    private volatile Map<String, String> present = Map.of();

    ReceiverHosts(DaemonAccess access, Treecast daemon, String group) {
        this.access = access;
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
        access.await(daemon, group);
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
        Map<String, String> names =
                new LinkedHashMap<>(access.listeners(daemon, group).orElse(Map.of()));
        // Names need not be unique: daemons on one host, or in copies of one image, share the default.
        if (names.containsValue(daemon.daemonName())) {
            names.remove(access.facts(daemon).id());
        }
        return names;
    }
}
