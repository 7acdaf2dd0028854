package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Found;

/**
 * Keeps a record or a watch at a key's replicas. It sends it until each has confirmed it, and again when the replicas
 * change. A watch is also sent again before its lease runs out.
 */
final class LeaseRefresher {
    /** Two renewals may be lost before the lease runs out. */
    private static final long RENEWAL_INTERVAL = RecordSet.LEASE / 3;

    private static final long FIRST_RETRY = seconds(1);
    private static final long NEVER = Long.MAX_VALUE / 4;

    /** One run of a replica: one that restarts has lost what it confirmed. */
    private record ReplicaRun(NodeId id, long incarnation) {}

    private final Environment env;
    private final ReplicaClient replicas;
    private final String key;
    private final boolean periodic;
    private final Function<Long, Message> message;
    private final Consumer<Found> onAnswer;
    private final Set<ReplicaRun> confirmed = new HashSet<>();
    private final Throttle.Ticket ticket;
    private final Alarm alarm;
    private long request;
    private long renewAt;
    private int repeats;

    /** @param periodic true for a watch; the leases of records are extended in bulk, by {@code LeaseRenewals} */
    LeaseRefresher(
            Environment env,
            ReplicaClient replicas,
            String key,
            boolean periodic,
            Function<Long, Message> message,
            Consumer<Found> onAnswer) {
        this.env = env;
        this.replicas = replicas;
        this.key = key;
        this.periodic = periodic;
        this.message = message;
        this.onAnswer = onAnswer;
        this.ticket = replicas.refreshTicket(this::send);
        this.alarm = new Alarm(env.scheduler(), () -> ticket.ask(LeaseRefresher.class));
    }

    /** Starts afresh, as when the content has changed. */
    void renew() {
        renewAt = env.now();
        alarm.soon();
    }

    void onRosterChanged() {
        confirmed.retainAll(runs());
        if (confirmed.size() < runs().size()) {
            repeats = 0;
            alarm.soon();
        }
    }

    /** Uneven, so that what was made together is not renewed together for ever. */
    static long renewalDelay(Environment env) {
        return RENEWAL_INTERVAL - env.random().nextLong(RENEWAL_INTERVAL / 4);
    }

    /** The replicas that have confirmed it. */
    List<NodeId> holders() {
        return runs().stream().filter(confirmed::contains).map(ReplicaRun::id).toList();
    }

    void onLostAt(NodeId replica) {
        if (confirmed.removeIf(run -> run.id.equals(replica))) {
            repeats = 0;
            alarm.soon();
        }
    }

    void stop() {
        alarm.cancel();
        ticket.release();
        replicas.forget(request);
        confirmed.clear();
    }

    private List<ReplicaRun> runs() {
        return replicas.of(key).stream()
                .map(replica -> new ReplicaRun(replica.id(), replica.incarnation()))
                .toList();
    }

    private void send() {
        if (env.now() - renewAt >= 0) {
            renewAt = env.now() + (periodic ? renewalDelay(env) : NEVER);
            confirmed.clear();
            repeats = 0;
            replicas.forget(request);
            request = replicas.await(this::onFound);
        }
        for (ReplicaRun run : runs()) {
            if (!confirmed.contains(run)) {
                replicas.send(run.id, message.apply(request), repeats);
            }
        }
        if (repeats > 0 && !confirmed.isEmpty()) {
            ticket.release();
        }
        alarm.in(Math.min(FIRST_RETRY << Math.min(repeats++ / 2, 3), renewAt - env.now()));
    }

    private void onFound(NodeId from, Found found) {
        List<ReplicaRun> runs = runs();
        runs.stream().filter(run -> run.id.equals(from)).forEach(confirmed::add);
        if (2 * confirmed.size() > runs.size() && renewAt - env.now() > 0) {
            // One replica that is down must not hold up all the records.
            ticket.release();
        }
        if (confirmed.containsAll(runs) && renewAt - env.now() > 0) {
            if (periodic) {
                alarm.in(renewAt - env.now());
            } else {
                alarm.cancel();
            }
        }
        onAnswer.accept(found);
    }
}
