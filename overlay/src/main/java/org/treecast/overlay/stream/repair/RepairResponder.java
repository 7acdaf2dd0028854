package org.treecast.overlay.stream.repair;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.RepairBatch;

/** The sender's side of a loss request. */
public final class RepairResponder {
    private static final int MAX_REPAIR_BYTES = 256 << 10;

    private RepairResponder() {}

    /** The beginning of what was asked for, with a gap for what is gone. The log is null if the whole stream is. */
    public static Repair answer(Environment env, Fetch fetch, @Nullable BatchLog log) {
        List<RepairBatch> pieces = new ArrayList<>();
        long at = fetch.first();
        if (log == null || at >= log.next()) {
            pieces.add(new RepairBatch(BatchKind.GAP, at, fetch.end(), 0, Bytes.NONE));
            return new Repair(fetch.group(), fetch.stream(), pieces);
        }
        if (at < log.start()) {
            pieces.add(log.gapFrom(at, fetch.end()).toWire(env.now()));
            at = pieces.get(0).end();
        }
        for (int bytes = 0; bytes < MAX_REPAIR_BYTES && at < Math.min(fetch.end(), log.next()); ) {
            Batch batch = log.at(at);
            pieces.add(batch.toWire(env.now()));
            env.count("repair_packets");
            bytes += batch.bytes();
            at = batch.end;
        }
        return new Repair(fetch.group(), fetch.stream(), pieces);
    }
}
