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
import org.treecast.overlay.link.Links;
import org.treecast.overlay.link.Peers;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Entry;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.overlay.wire.Message.Get;
import org.treecast.overlay.wire.Message.Put;
import org.treecast.overlay.wire.Message.Renew;
import org.treecast.overlay.wire.Standing;

/** The directory that the daemons keep among themselves. */
public final class EmbeddedDirectory implements Directory {

    /** A daemon that has just started gives its peers this long to answer before it concludes that it is alone. */
    private static final long FIRST_CONTACT = seconds(5);

    private static final long POLL = millis(20);

    /** A withdrawal is repeated for this long; after that the lease does the job. */
    private static final long WITHDRAWAL = seconds(5);

    private final Environment env;
    private final Seals seals;
    private final Replicas replicas;
    private final BooleanSupplier knowsTheNetwork;
    private final Cache cache;
    private final Doubt doubt;
    private final Set<Upkeep> upkeeps = new LinkedHashSet<>();
    private final Map<String, Set<Watch>> watches = new HashMap<>();
    private final Set<Published> publications = new LinkedHashSet<>();
    private final Renewals renewals;
    private final long startedAt;

    public EmbeddedDirectory(Environment env, Links links, Peers peers, Roster roster, Courier courier) {
        this.env = env;
        this.seals = new Seals(env, links.self().incarnation());
        this.replicas = new Replicas(env, links, roster, courier);
        this.knowsTheNetwork = () -> (roster.isInformed() && !roster.contacts().isEmpty()) || peers.allFailed();
        this.startedAt = env.now();
        this.cache = new Cache(env);
        this.doubt = roster.doubt;
        this.renewals = new Renewals(
                env, courier, () -> publications.stream().map(Published::toItem).toList());
        Shelf shelf = new Shelf(env, courier, seals);
        courier.messages().on(Get.class, shelf::onGet);
        courier.messages().on(Put.class, shelf::onPut);
        courier.messages().on(Renew.class, shelf::onRenew);
        courier.messages().on(Found.class, this::onFound);
        Alarm rehoming = new Alarm(env.scheduler(), () -> upkeeps.forEach(Upkeep::onRosterChanged));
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
    public void claim(String key, String slot, Bytes value, Consumer<List<Entry>> answer) {
        Seals.Draft record = seals.write(key, slot, Optional.of(value));
        inquire(key, true, request -> new Put(request, record.signed(), true), answer);
    }

    @Override
    public void lookup(String key, long maxAgeNanos, Consumer<List<Entry>> answer) {
        if (!cache.answer(key, maxAgeNanos, answer)) {
            inquire(key, false, request -> new Get(request, key, false), answer);
        }
    }

    @Override
    public Standing watch(String key, Consumer<List<Entry>> listener) {
        Watch watch = new Watch(key, listener);
        watches.computeIfAbsent(key, unused -> new LinkedHashSet<>()).add(watch);
        keep(watch.upkeep);
        return watch;
    }

    @Override
    public boolean mayBeSplit() {
        return doubt.stands();
    }

    private void inquire(String key, boolean isClaim, Function<Long, Message> question, Consumer<List<Entry>> answer) {
        if (env.now() - startedAt < FIRST_CONTACT && !knowsTheNetwork.getAsBoolean()) {
            env.scheduler().after(POLL, () -> inquire(key, isClaim, question, answer));
            return;
        }
        new Inquiry(env, replicas, key, new RecordSet(env, seals), isClaim, question, found -> {
                    List<Entry> entries = found.entries();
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

    private void keep(Upkeep upkeep) {
        upkeeps.add(upkeep);
        upkeep.renew();
    }

    private void drop(Upkeep upkeep) {
        upkeeps.remove(upkeep);
        upkeep.stop();
    }

    private final class Published implements Publication {
        private final Upkeep upkeep;
        private Seals.Draft record;

        Published(String key, String slot, Bytes value) {
            record = seals.write(key, slot, Optional.of(value));
            upkeep = new Upkeep(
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

        Renewals.Item toItem() {
            Entry entry = record.entry;
            return new Renewals.Item(upkeep, new Renew.Kept(entry.key(), entry.slot(), entry.version()));
        }

        private void write(Optional<Bytes> value) {
            Entry old = record.entry;
            if (old.value().isPresent() && !old.value().equals(value)) {
                record = seals.write(old.key(), old.slot(), value);
                cache.remove(old.key());
                upkeep.renew();
            }
        }
    }

    private final class Watch implements Standing {
        private final String key;
        private final Consumer<List<Entry>> listener;
        private final RecordSet records = new RecordSet(env, seals);
        private final Upkeep upkeep;
        private boolean reported;
        private boolean cancelled;

        Watch(String key, Consumer<List<Entry>> listener) {
            this.key = key;
            this.listener = listener;
            this.upkeep = new Upkeep(env, replicas, key, true, request -> new Get(request, key, true), this::onFound);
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
