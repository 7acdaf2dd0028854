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
    private static final long FIRST_CONTACT = seconds(5);

    private static final long POLL = millis(20);

    /** A withdrawal is repeated for this long; after that the lease does the job. */
    private static final long WITHDRAWAL = seconds(5);

    private final Environment env;
    private final RecordSigner seals;
    private final ReplicaClient replicas;
    private final BooleanSupplier knowsTheNetwork;
    private final LookupCache cache;
    private final PartitionSuspicion doubt;
    private final Set<LeaseRefresher> upkeeps = new LinkedHashSet<>();
    private final Map<String, Set<Watch>> watches = new HashMap<>();
    private final Set<Published> publications = new LinkedHashSet<>();
    private final LeaseRenewals renewals;
    private final long startedAt;

    public EmbeddedDirectory(Environment env, Links links, BootstrapPeers peers, Roster roster, MessageRouter router) {
        this.env = env;
        this.seals = new RecordSigner(env, links.self().incarnation());
        this.replicas = new ReplicaClient(env, links, roster, router);
        this.knowsTheNetwork = () -> (roster.isInformed() && !roster.contacts().isEmpty()) || peers.allFailed();
        this.startedAt = env.now();
        this.cache = new LookupCache(env);
        this.doubt = roster.doubt;
        this.renewals = new LeaseRenewals(
                env, router, () -> publications.stream().map(Published::toItem).toList());
        ReplicaStore shelf = new ReplicaStore(env, router, seals);
        router.messages().on(Get.class, shelf::onGet);
        router.messages().on(Put.class, shelf::onPut);
        router.messages().on(Renew.class, shelf::onRenew);
        router.messages().on(Found.class, this::onFound);
        Alarm rehoming = new Alarm(env.scheduler(), () -> upkeeps.forEach(LeaseRefresher::onRosterChanged));
        roster.onChange(rehoming::soon);
    }

    @Override
    public Publication publish(String key, String slot, Bytes value) {
        Published published = new Published(key, slot, value);
        keep(published.upkeep);
        publications.add(published);
        renewals.ensure();
        return published;
    }

    @Override
    public void claim(String key, String slot, Bytes value, Consumer<List<DirectoryRecord>> answer) {
        RecordSigner.Draft record = seals.write(key, slot, Optional.of(value));
        inquire(key, true, request -> new Put(request, record.signed(), true), answer);
    }

    @Override
    public void lookup(String key, long maxAgeNanos, Consumer<List<DirectoryRecord>> answer) {
        if (!cache.answer(key, maxAgeNanos, answer)) {
            inquire(key, false, request -> new Get(request, key, false), answer);
        }
    }

    @Override
    public Handle watch(String key, Consumer<List<DirectoryRecord>> listener) {
        Watch watch = new Watch(key, listener);
        watches.computeIfAbsent(key, unused -> new LinkedHashSet<>()).add(watch);
        keep(watch.upkeep);
        return watch;
    }

    @Override
    public boolean mayBeSplit() {
        return doubt.stands();
    }

    private void inquire(
            String key, boolean isClaim, Function<Long, Message> question, Consumer<List<DirectoryRecord>> answer) {
        if (env.now() - startedAt < FIRST_CONTACT && !knowsTheNetwork.getAsBoolean()) {
            env.scheduler().after(POLL, () -> inquire(key, isClaim, question, answer));
            return;
        }
        new ReplicaLookup(env, replicas, key, new RecordSet(env, seals), isClaim, question, found -> {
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

    private void keep(LeaseRefresher upkeep) {
        upkeeps.add(upkeep);
        upkeep.renew();
    }

    private void drop(LeaseRefresher upkeep) {
        upkeeps.remove(upkeep);
        upkeep.stop();
    }

    private final class Published implements Publication {
        private final LeaseRefresher upkeep;
        private RecordSigner.Draft record;

        Published(String key, String slot, Bytes value) {
            record = seals.write(key, slot, Optional.of(value));
            upkeep = new LeaseRefresher(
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
            env.scheduler().after(WITHDRAWAL, () -> drop(upkeep));
        }

        LeaseRenewals.Item toItem() {
            DirectoryRecord entry = record.entry;
            return new LeaseRenewals.Item(upkeep, new Renew.Kept(entry.key(), entry.slot(), entry.version()));
        }

        private void write(Optional<Bytes> value) {
            DirectoryRecord old = record.entry;
            if (old.value().isPresent() && !old.value().equals(value)) {
                record = seals.write(old.key(), old.slot(), value);
                cache.remove(old.key());
                upkeep.renew();
            }
        }
    }

    private final class Watch implements Handle {
        private final String key;
        private final Consumer<List<DirectoryRecord>> listener;
        private final RecordSet records = new RecordSet(env, seals);
        private final LeaseRefresher upkeep;
        private boolean reported;
        private boolean cancelled;

        Watch(String key, Consumer<List<DirectoryRecord>> listener) {
            this.key = key;
            this.listener = listener;
            this.upkeep =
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
            drop(upkeep);
            watches.computeIfPresent(key, (unused, all) -> all.remove(this) && all.isEmpty() ? null : all);
        }
    }
}
