package org.treecast.daemon.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.KeyValue;
import io.etcd.jetcd.Watch;
import io.etcd.jetcd.kv.GetResponse;
import io.etcd.jetcd.options.GetOption;
import io.etcd.jetcd.options.WatchOption;
import io.etcd.jetcd.watch.WatchEvent;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.wire.Bytes;

/**
 * A copy of the keys under one prefix: read once, and then changed by each event. After a compaction it starts over.
 */
final class PrefixWatch {
    static final GetOption WHOLE_PREFIX = GetOption.builder().isPrefix(true).build();

    private static final long RETRY_NANOS = Nanos.seconds(1);

    private final Loop loop;
    private final EtcdSession session;
    private final ByteSequence prefix;
    private final Map<String, Bytes> values = new TreeMap<>();
    private final Alarm report;
    private final Alarm retry;
    private Watch.@Nullable Watcher watcher;
    /** Grows at each cancel, so that late callbacks of an earlier read or watch are ignored. */
    private int generation;

    PrefixWatch(Loop loop, EtcdSession session, ByteSequence prefix, Consumer<List<Bytes>> listener) {
        this.loop = loop;
        this.session = session;
        this.prefix = prefix;
        report = new Alarm(loop, () -> listener.accept(List.copyOf(values.values())));
        retry = new Alarm(loop, this::begin);
    }

    /** Reads the keys, and then follows them. While etcd is down it does nothing, and must be called again. */
    void begin() {
        cancel();
        int started = generation;
        if (session.isUp()) {
            session.call(
                    etcd -> etcd.getKVClient().get(prefix, WHOLE_PREFIX),
                    found -> {
                        if (generation == started) {
                            follow(found);
                        }
                    },
                    () -> {});
        }
    }

    void cancel() {
        generation++;
        report.cancel();
        retry.cancel();
        if (watcher != null && !watcher.isClosed()) {
            watcher.close();
        }
        watcher = null;
    }

    private void follow(GetResponse found) {
        values.clear();
        found.getKvs().forEach(this::take);
        report.soon();
        int started = generation;
        WatchOption from = WatchOption.builder()
                .isPrefix(true)
                .withRequireLeader(true)
                .withRevision(found.getHeader().getRevision() + 1)
                .build();
        watcher = session.client()
                .getWatchClient()
                .watch(
                        prefix,
                        from,
                        Watch.listener(
                                response -> loop.post(() -> {
                                    if (generation == started) {
                                        response.getEvents().forEach(this::onEvent);
                                    }
                                }),
                                failure -> loop.post(() -> {
                                    if (generation == started) {
                                        cancel();
                                        retry.in(RETRY_NANOS);
                                    }
                                })));
    }

    private void onEvent(WatchEvent event) {
        if (event.getEventType() == WatchEvent.EventType.DELETE) {
            values.remove(event.getKeyValue().getKey().toString(UTF_8));
        } else {
            take(event.getKeyValue());
        }
        report.soon();
    }

    private void take(KeyValue pair) {
        values.put(pair.getKey().toString(UTF_8), new Bytes(pair.getValue().getBytes()));
    }
}
