package org.treecast.overlay.stream.log;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.RetiredStreams.Tombstone;
import org.treecast.overlay.stream.log.StreamState.Ended;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.StreamName;

/** The newest batches of one stream, with no hole between them. Readers hold message numbers, never batches. */
public final class BatchLog implements HistoryBudget.Evictable {
    /** How long what everybody has acknowledged is kept, for a member that nobody knew of. */
    public static final long SPARE_TIME = seconds(30);

    private static final int MIN_CAPACITY = 4;

    public final StreamName name;

    /** The first number that was due to this member. */
    public final long firstDue;

    private final Environment env;
    private final HistoryBudget history;
    private final Participation member;
    private StreamState state = StreamState.FLOWING;
    private Batch[] ring = new Batch[MIN_CAPACITY];
    private int head;
    private int size;
    private long next;
    private long endOffset;
    private long cost;

    /** When the last batch before {@link #start} arrived, or any earlier time if none did. */
    private long trimmedArrival;

    public BatchLog(Environment env, HistoryBudget history, Participation member, StreamName name, long firstDue) {
        this.env = env;
        this.history = history;
        this.member = member;
        this.name = name;
        this.firstDue = firstDue;
        this.next = firstDue;
        this.trimmedArrival = member.latestJoin(env.now());
    }

    /** The log of a retired stream that is taken up again. It holds the stream's end, if there was one, and no more. */
    public BatchLog(Environment env, HistoryBudget history, Participation member, Tombstone retired) {
        this(env, history, member, retired.name(), retired.firstDue());
        next = retired.next();
        trimmedArrival = retired.since();
        if (retired.state() instanceof Ended end) {
            append(Batch.mark(end.how(), next - 1, next, end.at()));
        }
    }

    /** The first number held. */
    public long start() {
        return size == 0 ? next : get(0).first;
    }

    public long next() {
        return next;
    }

    public boolean isLive() {
        return member.isLive();
    }

    /** 0 if the group has none. */
    public long latencyNanos() {
        return member.latencyNanos();
    }

    /** How long until the batch is due at every member; negative if that time has passed. */
    public long untilDue(Batch batch) {
        return batch.takenAt + latencyNanos() - env.now();
    }

    public boolean hasEnded() {
        return state instanceof Ended;
    }

    public Optional<Ending> ending() {
        return state instanceof Ended end ? Optional.of(end.toWire(env.now())) : Optional.empty();
    }

    public boolean isAbandoned() {
        return state instanceof StreamState.Abandoned;
    }

    /** A stream that has ended stays so. */
    public void setAbandoned(boolean abandoned) {
        if (!hasEnded()) {
            state = abandoned ? StreamState.ABANDONED : StreamState.FLOWING;
        }
    }

    /** Takes over the batch. Returns what was appended, or null unless it begins with the next number. */
    public @Nullable Batch offer(Batch batch) {
        if (batch.first == next && !hasEnded()) {
            return append(batch);
        }
        batch.body.release();
        if (batch.end <= next || batch.first > next || hasEnded()) {
            env.count(batch.first > next ? "batches_out_of_turn" : "batches_duplicate");
            return null;
        }
        // Batches have the same bounds everywhere; only gaps overlap.
        return append(Batch.gap(next, batch.end, batch.arrivedAt, batch.sentBy));
    }

    /** The batch that holds this number, which must be held. */
    public Batch at(long number) {
        Batch newest = get(size - 1);
        return newest.first <= number ? newest : get(firstWhere(batch -> batch.end > number));
    }

    /** The stream's bytes before this number, as far as the log can tell. */
    public long offsetOf(long number) {
        return number >= next || size == 0
                ? endOffset
                : at(Math.max(number, start())).offset();
    }

    /** What a reader that fell off the log misses. A live one lands well inside it, or it would fall off again. */
    public Batch gapFrom(long first, long maxEnd) {
        long end = start();
        if (isLive()) {
            long recent = firstSince(
                    env.now() - latencyNanos() - env.settings().maxLag().toNanos() / 2);
            end = hasEnded() ? Math.min(recent, next - 1) : recent;
        }
        end = Math.min(end, maxEnd);
        return Batch.gap(first, end, env.now(), end > start() ? at(end - 1).sentBy : trimmedArrival);
    }

    /**
     * Where a member that has not heard of this stream is to begin. What had arrived here before it joined was sent
     * before it joined. Where this daemon cannot tell, it errs towards the beginning.
     */
    public long startFor(long joinedAt) {
        if (state instanceof Ended end && end.at() - joinedAt < 0) {
            return next;
        }
        if (member.mayHaveJoinedAfter(joinedAt)) {
            return 1;
        }
        return joinedAt - trimmedArrival <= 0 ? firstDue : firstSince(joinedAt);
    }

    /** Frees what lies below {@code needed}, but for a spare, and whatever is too old for a live stream. */
    public void trim(long needed) {
        long now = env.now();
        long neededOffset = offsetOf(needed);
        long maxLag = isLive() ? latencyNanos() + env.settings().maxLag().toNanos() : Long.MAX_VALUE;
        while (canTrim()) {
            Batch oldest = get(0);
            long age = now - oldest.arrivedAt;
            boolean pastSpare = neededOffset - oldest.offset() > history.spare() || age > SPARE_TIME;
            if (!(oldest.end <= needed && pastSpare) && age <= maxLag) {
                break;
            }
            dropOldest();
        }
    }

    /** Whether it holds anything but the batch that ends the stream, which is never trimmed. */
    public boolean canTrim() {
        return size > 0 && !get(0).kind.ends();
    }

    @Override
    public long cost() {
        return cost;
    }

    @Override
    public boolean evictOldest(long below) {
        boolean evicts = canTrim() && get(0).end <= below;
        if (evicts) {
            dropOldest();
        }
        return evicts;
    }

    /** What is to be remembered of the stream once it is freed. */
    public Tombstone tombstone() {
        return state instanceof Ended end
                ? new Tombstone(name, firstDue, next, end, end.at())
                : new Tombstone(name, firstDue, next, StreamState.ABANDONED, env.now());
    }

    /** Frees everything, the stream's end too. */
    public void clear() {
        while (size > 0) {
            dropOldest();
        }
        state = hasEnded() ? StreamState.FLOWING : state;
    }

    /** It looks only at the newest batches, since each batch was the newest once. */
    public void checkInvariants() {
        check((size == 0) == (cost == 0) && cost <= history.usedBytes(), "a log is charged for what it holds");
        check(hasEnded() == (size > 0 && get(size - 1).kind.ends()), "a stream has ended if its last batch says so");
        if (size > 0) {
            Batch newest = get(size - 1);
            check(newest.end == next && newest.offset() + newest.bytes() == endOffset, "a log ends with its newest");
            check(size == 1 || get(size - 2).end == newest.first, "a log has no hole");
            check(newest.body.refCnt() > 0 && get(0).body.refCnt() > 0, "a log's batches are not freed");
        }
    }

    private Batch append(Batch batch) {
        if (size == ring.length) {
            resize(2 * size);
        }
        ring[(head + size++) & (ring.length - 1)] = batch;
        batch.placeAt(endOffset);
        endOffset += batch.bytes();
        next = batch.end;
        cost += batch.cost;
        state = batch.kind.ends() ? new Ended(batch.kind, batch.arrivedAt) : StreamState.FLOWING;
        history.charge(batch);
        return batch;
    }

    private void dropOldest() {
        Batch batch = get(0);
        Arrays.fill(ring, head, head + 1, null);
        head = (head + 1) & (ring.length - 1);
        size--;
        trimmedArrival = batch.arrivedAt;
        cost -= batch.cost;
        history.refund(batch);
        batch.body.release();
        if (ring.length > 64 && size < ring.length / 8) {
            resize(ring.length / 2);
        }
    }

    /** The first number held that arrived at this time or later. */
    private long firstSince(long time) {
        int index = firstWhere(batch -> batch.arrivedAt - time >= 0);
        return index == size ? next : get(index).first;
    }

    private int firstWhere(Predicate<Batch> holdsFromSomePointOn) {
        int low = 0;
        int high = size;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (holdsFromSomePointOn.test(get(middle))) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    private Batch get(int index) {
        return ring[(head + index) & (ring.length - 1)];
    }

    private void resize(int capacity) {
        Batch[] resized = new Batch[capacity];
        for (int i = 0; i < size; i++) {
            resized[i] = get(i);
        }
        ring = resized;
        head = 0;
    }
}
