package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Message.Renew;
import org.treecast.overlay.wire.Message.Renewed;

/** Extends the leases of all this daemon's records, with one message to each replica however many they are. */
final class LeaseRenewals {
    private static final long FIRST_RETRY = seconds(2);
    private static final int TRIES = 4;

    private static final int MAX_BYTES = Connection.MAX_FRAME_BYTES / 4;

    /** One record's present version, and what sends it again to a replica that has lost it. */
    record Renewal(LeaseRefresher refresher, Renew.Kept kept) {}

    private record RenewalRequest(NodeId replica, List<Renewal> items) {}

    private final Environment env;
    private final MessageRouter router;
    private final Supplier<List<Renewal>> published;
    private final Map<Long, RenewalRequest> unanswered = new LinkedHashMap<>();
    private final Alarm round;
    private final Alarm retry;
    private long lastRequest;
    private int tries;

    LeaseRenewals(Environment env, MessageRouter router, Supplier<List<Renewal>> published) {
        this.env = env;
        this.router = router;
        this.published = published;
        this.round = new Alarm(env.scheduler(), this::renewAll);
        this.retry = new Alarm(env.scheduler(), this::send);
        router.messages().on(Renewed.class, this::onRenewed);
    }

    void ensure() {
        if (!round.isSet()) {
            round.in(LeaseRefresher.renewalDelay(env));
        }
    }

    private void renewAll() {
        Map<NodeId, List<Renewal>> byReplica = new LinkedHashMap<>();
        for (Renewal item : published.get()) {
            item.refresher
                    .holders()
                    .forEach(replica -> byReplica
                            .computeIfAbsent(replica, unused -> new ArrayList<>())
                            .add(item));
            ensure();
        }
        unanswered.clear();
        byReplica.forEach(this::prepare);
        tries = 0;
        send();
    }

    private void prepare(NodeId replica, List<Renewal> items) {
        int from = 0;
        int bytes = 0;
        for (int i = 0; i < items.size(); i++) {
            bytes += items.get(i).kept.key().length() + items.get(i).kept.slot().length() + 2 * Long.BYTES;
            if (bytes > MAX_BYTES || i == items.size() - 1) {
                unanswered.put(++lastRequest, new RenewalRequest(replica, items.subList(from, i + 1)));
                from = i + 1;
                bytes = 0;
            }
        }
    }

    private void send() {
        unanswered.forEach((number, request) -> router.send(
                request.replica,
                new Renew(number, request.items.stream().map(Renewal::kept).toList()),
                tries));
        if (!unanswered.isEmpty() && ++tries < TRIES) {
            retry.in(FIRST_RETRY << tries);
        }
    }

    private void onRenewed(NodeId from, Renewed renewed) {
        RenewalRequest request = unanswered.get(renewed.request());
        if (request != null && request.replica.equals(from)) {
            unanswered.remove(renewed.request());
            renewed.missing().stream()
                    .filter(index -> index >= 0 && index < request.items.size())
                    .forEach(index -> request.items.get(index).refresher.onLostAt(from));
        }
    }
}
