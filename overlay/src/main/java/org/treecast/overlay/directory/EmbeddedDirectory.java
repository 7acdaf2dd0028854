package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.BootstrapPeers;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.overlay.wire.Message.Get;
import org.treecast.overlay.wire.Message.Put;
import org.treecast.overlay.wire.Message.Renew;

/** The directory that the daemons keep among themselves. */
public final class EmbeddedDirectory implements Directory {
    /** A daemon that has just started gives its peers this long to answer before it concludes that it is alone. */
    private static final long FIRST_CONTACT_TIMEOUT = seconds(5);

    private static final long POLL_INTERVAL = millis(20);

    /** A withdrawal is repeated for this long; a replica that still missed it lets the lease run out. */
    private static final long WITHDRAWAL_PERIOD = seconds(5);

    private final Environment env;
    private final RecordSigner signer;
    private final ReplicaClient replicas;
    private final BooleanSupplier knowsTheNetwork;
    private final ReplicaStore store;
    private final LookupCache cache;
    private final PartitionSuspicion suspicion;
    private final Set<LeaseRefresher> refreshers = new LinkedHashSet<>();
    private final Map<String, Set<KeyWatch>> watches = new HashMap<>();
    private final Set<ReplicatedRecord> publications = new LinkedHashSet<>();
    private final LeaseRenewals renewals;
    private final long startedAt;

    public EmbeddedDirectory(Environment env, Links links, BootstrapPeers peers, Roster roster, MessageRouter router) {
        this.env = env;
        this.signer = new RecordSigner(env, links.incarnation());
        this.replicas = new ReplicaClient(env, links, roster, router);
        this.knowsTheNetwork = () -> (roster.isInformed() && !roster.contacts().isEmpty()) || peers.allFailed();
        this.startedAt = env.now();
        this.cache = new LookupCache(env);
        this.suspicion = roster.suspicion();
        this.renewals = new LeaseRenewals(
                env,
                router,
                () -> publications.stream().map(ReplicatedRecord::toRenewal).toList());
        this.store = new ReplicaStore(env, router, signer);
        router.messages().on(Get.class, store::onGet);
        router.messages().on(Put.class, store::onPut);
        router.messages().on(Renew.class, store::onRenew);
        router.messages().on(Found.class, this::onFound);
        Alarm rehoming = new Alarm(env.scheduler(), () -> refreshers.forEach(LeaseRefresher::onRosterChanged));
        roster.onChange(rehoming::soon);
    }

    @Override
    public Publication publish(String key, String slot, Bytes value) {
        ReplicatedRecord published = new ReplicatedRecord(key, slot, value);
        keep(published.refresher);
        publications.add(published);
        renewals.ensure();
        return published;
    }

    @Override
    public void claim(String key, String slot, Bytes value, Consumer<List<DirectoryRecord>> answer) {
        RecordSigner.DraftRecord record = signer.write(key, slot, Optional.of(value));
        askReplicas(key, true, request -> new Put(request, record.signed(), true), answer);
    }

    @Override
    public void lookup(String key, long maxAgeNanos, Consumer<List<DirectoryRecord>> answer) {
        if (!cache.answer(key, maxAgeNanos, answer)) {
            askReplicas(key, false, request -> new Get(request, key, false), answer);
        }
    }

    @Override
    public Handle watch(String key, Consumer<List<DirectoryRecord>> listener) {
        KeyWatch watch = new KeyWatch(key, listener);
        watches.computeIfAbsent(key, unused -> new LinkedHashSet<>()).add(watch);
        keep(watch.refresher);
        return watch;
    }

    @Override
    public boolean mayBeSplit() {
        return suspicion.isRaised();
    }

    @Override
    public void checkInvariants() {
        store.checkInvariants();
    }

    private void askReplicas(
            String key, boolean isClaim, Function<Long, Message> question, Consumer<List<DirectoryRecord>> answer) {
        if (env.now() - startedAt < FIRST_CONTACT_TIMEOUT && !knowsTheNetwork.getAsBoolean()) {
            env.scheduler().after(POLL_INTERVAL, () -> askReplicas(key, isClaim, question, answer));
            return;
        }
        new ReplicaLookup(env, replicas, key, new RecordSet(env, signer), isClaim, question, found -> {
                    List<DirectoryRecord> entries = found.entries();
                    cache.put(key, entries);
                    answer.accept(entries);
                })
                .start();
    }

    private void onFound(NodeId from, Found found) {
        if (found.request() == 0) {
            List.copyOf(watches.getOrDefault(found.key(), Set.of())).forEach(watch -> watch.onFound(found));
        } else {
            replicas.onFound(from, found);
        }
    }

    private void keep(LeaseRefresher refresher) {
        refreshers.add(refresher);
        refresher.renew();
    }

    private void drop(LeaseRefresher refresher) {
        refreshers.remove(refresher);
        refresher.stop();
    }

    private final class ReplicatedRecord implements Publication {
        private final LeaseRefresher refresher;
        private RecordSigner.DraftRecord record;

        ReplicatedRecord(String key, String slot, Bytes value) {
            record = signer.write(key, slot, Optional.of(value));
            refresher = new LeaseRefresher(
                    env, replicas, key, false, request -> new Put(request, record.signed(), false), found -> {});
        }

        @Override
        public void update(Bytes value) {
            write(Optional.of(value));
        }

        @Override
        public void cancel() {
            write(Optional.empty());
            publications.remove(this);
            env.scheduler().after(WITHDRAWAL_PERIOD, () -> drop(refresher));
        }

        LeaseRenewals.Renewal toRenewal() {
            DirectoryRecord entry = record.entry();
            return new LeaseRenewals.Renewal(refresher, new Renew.Kept(entry.key(), entry.slot(), entry.version()));
        }

        private void write(Optional<Bytes> value) {
            DirectoryRecord old = record.entry();
            if (old.value().isPresent() && !old.value().equals(value)) {
                record = signer.write(old.key(), old.slot(), value);
                cache.remove(old.key());
                refresher.renew();
            }
        }
    }

    private final class KeyWatch implements Handle {
        private final String key;
        private final Consumer<List<DirectoryRecord>> listener;
        private final RecordSet records = new RecordSet(env, signer);
        private final LeaseRefresher refresher;
        private boolean reported;
        private boolean cancelled;

        KeyWatch(String key, Consumer<List<DirectoryRecord>> listener) {
            this.key = key;
            this.listener = listener;
            this.refresher =
                    new LeaseRefresher(env, replicas, key, true, request -> new Get(request, key, true), this::onFound);
        }

        void onFound(Found found) {
            boolean added = records.addAll(found.leases(), key);
            boolean expired = records.expire();
            if (!cancelled && (added || expired || !reported)) {
                reported = true;
                listener.accept(records.entries());
            }
        }

        @Override
        public void cancel() {
            cancelled = true;
            drop(refresher);
            watches.computeIfPresent(key, (unused, all) -> all.remove(this) && all.isEmpty() ? null : all);
        }
    }
}
