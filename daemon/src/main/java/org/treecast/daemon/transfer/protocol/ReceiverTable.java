package org.treecast.daemon.transfer.protocol;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.protocol.PushMessage.Status;
import org.treecast.daemon.transfer.protocol.ReceiverOutcome.Verdict;

/** Whom a push is for: each receiver that has answered, and each host that listens to the user's group and has not. */
final class ReceiverTable {
    /** As many as a group has members. Further ones are not served. */
    private static final int MAX_RECEIVERS = 10_000;

    /** All receivers together send about a hundred statuses a second. */
    private static final int INTERVAL_MS_EACH = 10;

    private final SendLog log;
    private final long timeoutNs;
    private final long startNs;
    private final Map<String, PushReceiver> receivers = new LinkedHashMap<>();
    private final Map<String, PushReceiver> byStream = new HashMap<>();
    private final Set<String> answeredDaemons = new HashSet<>();
    private Map<String, SilentHost> silent = new HashMap<>();
    private boolean listenersKnown;

    private record SilentHost(String name, long sinceNs) {}

    ReceiverTable(SendLog log, long timeoutNs, long nowNs) {
        this.log = log;
        this.timeoutNs = timeoutNs;
        startNs = nowNs;
    }

    /** @param stream as the local API names it, which starts with the name of its daemon */
    void onStatus(String stream, Status status, long nowNs) {
        String name = stream.substring(0, Math.max(0, stream.indexOf('/')));
        String key = name + "/" + status.receiver();
        PushReceiver receiver = receivers.get(key);
        if (receiver == null) {
            if (receivers.size() == MAX_RECEIVERS) {
                return;
            }
            receiver = new PushReceiver(name, stream, status, log, timeoutNs, nowNs);
            receivers.put(key, receiver);
            answeredDaemons.add(status.daemonId());
            silent.remove(status.daemonId());
        } else if (status.phase() == ReceiverPhase.QUEUED
                && !stream.equals(receiver.stream())
                && !receiver.isAway(nowNs)) {
            // A second pull into the same folder, which waits for the first.
            return;
        }
        byStream.remove(receiver.stream());
        byStream.put(stream, receiver);
        receiver.onStatus(stream, status, Duration.ofMillis(intervalMs()).toNanos(), nowNs);
    }

    /** @param hosts the names, by their IDs, of the daemons that have receivers of the user's group just now */
    void onListeners(Map<String, String> hosts, long nowNs) {
        Map<String, SilentHost> known = silent;
        silent = new HashMap<>();
        hosts.forEach((id, name) -> {
            if (!answeredDaemons.contains(id)) {
                silent.put(id, known.getOrDefault(id, new SilentHost(name, nowNs)));
            }
        });
        listenersKnown = true;
    }

    @Nullable
    PushReceiver ofStream(String stream) {
        return byStream.get(stream);
    }

    Collection<PushReceiver> all() {
        return receivers.values();
    }

    int intervalMs() {
        return Math.max(
                PushOffer.MIN_INTERVAL_MS, Math.min(PushOffer.MAX_INTERVAL_MS, INTERVAL_MS_EACH * receivers.size()));
    }

    int daemonsOtherThan(String id) {
        return answeredDaemons.size() - (answeredDaemons.contains(id) ? 1 : 0);
    }

    /** Whether a host that has not answered still may. */
    boolean expectsMore(long nowNs) {
        return !silentNames(nowNs).isEmpty() || (!listenersKnown && !isOverdue(nowNs));
    }

    boolean isOverdue(long nowNs) {
        return nowNs - startNs >= timeoutNs;
    }

    /** Of those that are still waited for. */
    List<String> silentNames(long nowNs) {
        return silent.values().stream()
                .filter(host -> nowNs - host.sinceNs() < timeoutNs)
                .map(SilentHost::name)
                .toList();
    }

    /** Of all that are not waited for, and of the silent hosts. */
    List<ReceiverOutcome> outcomes(long nowNs) {
        List<ReceiverOutcome> outcomes = new ArrayList<>();
        for (PushReceiver receiver : all()) {
            Verdict verdict = receiver.verdict(nowNs);
            if (verdict != null) {
                outcomes.add(receiver.outcome(verdict));
            }
        }
        silent.forEach((id, host) -> outcomes.add(new ReceiverOutcome(
                host.name(),
                id,
                "",
                Verdict.SILENT,
                0,
                "it listens to the group but did not answer; check that it runs pull, and what pull says there")));
        outcomes.sort(Comparator.comparing(ReceiverOutcome::name).thenComparing(ReceiverOutcome::folder));
        return outcomes;
    }
}
