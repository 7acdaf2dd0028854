package org.treecast.overlay.stream.repair;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.HistoryBudget;

/** The batches that came by a lane before the frame on the link that makes their edge, or opens their stream. */
public final class EarlyBatches {
    /** What has waited this long belongs to a stream that is over, or was refused. */
    private static final long TIMEOUT = seconds(5);

    private final Environment env;
    private final HistoryBudget history;
    private final Map<Long, List<Batch>> byStream = new LinkedHashMap<>(2);
    private final Alarm expiry;
    private boolean dropped;

    public EarlyBatches(Environment env, HistoryBudget history) {
        this.env = env;
        this.history = history;
        this.expiry = new Alarm(env.scheduler(), this::clear);
    }

    /** Takes over the batch. */
    public void hold(long stream, Batch batch) {
        if (history.chargeOutOfOrder(batch)) {
            byStream.computeIfAbsent(stream, unused -> new ArrayList<>()).add(batch);
            expiry.within(TIMEOUT);
        } else {
            drop(batch);
        }
    }

    /** Hands over what waits for that stream. */
    public List<Batch> take(long stream) {
        List<Batch> batches = byStream.containsKey(stream) ? byStream.remove(stream) : List.of();
        batches.forEach(history::refundOutOfOrder);
        if (byStream.isEmpty()) {
            expiry.cancel();
        }
        return batches;
    }

    /** Whether any batch was ever dropped here. A stream that opens later must then be asked for again. */
    public boolean hasDropped() {
        return dropped;
    }

    public void clear() {
        List.copyOf(byStream.keySet()).forEach(stream -> take(stream).forEach(this::drop));
    }

    private void drop(Batch batch) {
        env.count("batches_for_unknown_stream");
        batch.body.release();
        dropped = true;
    }
}
