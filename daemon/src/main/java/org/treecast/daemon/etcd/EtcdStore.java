package org.treecast.daemon.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.op.Cmp;
import io.etcd.jetcd.op.CmpTarget;
import io.etcd.jetcd.op.Op;
import io.etcd.jetcd.options.DeleteOption;
import io.etcd.jetcd.options.PutOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.treecast.config.EtcdSettings;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.RecordStore;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Bytes;

/**
 * A {@link RecordStore} in etcd. It remembers the records that this daemon wants stored, and writes them whenever etcd
 * is reachable.
 */
public final class EtcdStore implements RecordStore {
    /** The records of a daemon that died go after this long. */
    public static final long LEASE_SECONDS = 60;

    private static final long LOCK_SECONDS = 5;
    /** Below etcd's defaults of 128 operations and 1.5 MiB in a transaction. */
    private static final int MAX_TRANSACTION_WRITES = 100;

    private static final int MAX_TRANSACTION_BYTES = 512 << 10;
    private static final long POLL_NANOS = Nanos.millis(50);

    private final Loop loop;
    private final String root;
    private final EtcdSession session;
    private final Map<String, Bytes> desired = new HashMap<>();
    private final Set<String> unwritten = new LinkedHashSet<>();
    private final Set<PrefixWatch> watches = new LinkedHashSet<>();
    private final Alarm writer;
    private boolean writing;

    /** Networks that share an etcd keep apart by their IDs. */
    public EtcdStore(Loop loop, EtcdSettings settings, NodeId network, long leaseSeconds) throws Problem {
        this.loop = loop;
        root = "/treecast/1/" + network + "/";
        session = new EtcdSession(loop, settings, leaseSeconds, this::onUp);
        writer = new Alarm(loop, this::write);
        loop.run(session::connect);
    }

    /** Throws if the files for TLS cannot be used. It connects to nothing. */
    public static void check(EtcdSettings settings) throws Problem {
        EtcdConnector.check(settings);
    }

    /** Why etcd cannot be used just now, and the cure. */
    public Optional<String> problem() {
        return session.problem();
    }

    /** Runs {@code done} once what is waiting has been written, if it can be. */
    public void close(Runnable done) {
        if (session.isUp() && (writing || !unwritten.isEmpty())) {
            loop.after(POLL_NANOS, () -> close(done));
        } else {
            List.copyOf(watches).forEach(PrefixWatch::cancel);
            session.close();
            done.run();
        }
    }

    @Override
    public void put(String key, Bytes value) {
        desired.put(key, value);
        unwritten.add(key);
        writer.soon();
    }

    @Override
    public void remove(String key) {
        desired.remove(key);
        unwritten.add(key);
        writer.soon();
    }

    @Override
    public void putIfFirst(String lock, String key, Bytes value, Runnable done) {
        whenUp(
                () -> session.call(
                        etcd -> etcd.getLeaseClient().grant(LOCK_SECONDS).thenCompose(lease -> {
                            PutOption leased = PutOption.builder()
                                    .withLeaseId(lease.getID())
                                    .build();
                            return etcd.getKVClient()
                                    .txn()
                                    .If(new Cmp(path(lock), Cmp.Op.EQUAL, CmpTarget.version(0)))
                                    .Then(
                                            Op.put(path(lock), ByteSequence.EMPTY, leased),
                                            Op.put(path(key), ByteSequence.from(value.array()), leased))
                                    .commit();
                        }),
                        response -> {
                            if (desired.containsKey(key)) {
                                put(key, desired.get(key));
                            }
                            done.run();
                        },
                        done),
                done);
    }

    @Override
    public void read(String prefix, Consumer<Optional<List<Bytes>>> answer) {
        Runnable fail = () -> answer.accept(Optional.empty());
        whenUp(
                () -> session.call(
                        etcd -> etcd.getKVClient().get(path(prefix), PrefixWatch.WHOLE_PREFIX),
                        found -> answer.accept(Optional.of(found.getKvs().stream()
                                .map(each -> new Bytes(each.getValue().getBytes()))
                                .toList())),
                        fail),
                fail);
    }

    @Override
    public Directory.Handle watch(String prefix, Consumer<List<Bytes>> listener) {
        var watch = new PrefixWatch(loop, session, path(prefix), listener);
        watches.add(watch);
        watch.begin();
        return () -> {
            watches.remove(watch);
            watch.cancel();
        };
    }

    /** Runs the request once etcd is up, or {@code otherwise} once every server has been tried in vain. */
    private void whenUp(Runnable request, Runnable otherwise) {
        if (session.isUp()) {
            request.run();
        } else if (session.isDown()) {
            loop.soon(otherwise);
        } else {
            loop.after(POLL_NANOS, () -> whenUp(request, otherwise));
        }
    }

    private void onUp(boolean newLease) {
        if (newLease) {
            unwritten.addAll(desired.keySet());
        }
        writer.soon();
        watches.forEach(PrefixWatch::begin);
    }

    /** One transaction is under way at a time, so that no write overtakes another. */
    private void write() {
        if (writing || unwritten.isEmpty() || !session.isUp()) {
            return;
        }
        PutOption leased = PutOption.builder().withLeaseId(session.lease()).build();
        List<String> keys = new ArrayList<>();
        List<Op> operations = new ArrayList<>();
        int bytes = 0;
        for (Iterator<String> each = unwritten.iterator();
                each.hasNext() && keys.size() < MAX_TRANSACTION_WRITES && bytes < MAX_TRANSACTION_BYTES; ) {
            String key = each.next();
            each.remove();
            Bytes value = desired.get(key);
            keys.add(key);
            operations.add(
                    value == null
                            ? Op.delete(path(key), DeleteOption.DEFAULT)
                            : Op.put(path(key), ByteSequence.from(value.array()), leased));
            bytes += value == null ? 0 : value.array().length;
        }
        writing = true;
        session.call(
                etcd -> etcd.getKVClient()
                        .txn()
                        .Then(operations.toArray(Op[]::new))
                        .commit(),
                done -> onWritten(List.of()),
                () -> onWritten(keys));
    }

    private void onWritten(List<String> failed) {
        writing = false;
        unwritten.addAll(failed);
        writer.soon();
    }

    private ByteSequence path(String key) {
        return ByteSequence.from(root + key, UTF_8);
    }
}
