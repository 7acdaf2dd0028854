package org.treecast.client;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * What the reading thread has read and callers have not yet taken.
 *
 * <p>The reader normally stays only a little ahead of the application, so that the daemon feels its pace. But a reply
 * may lie behind any number of events, and a write may be held back until this very connection reads. So while a caller
 * is blocked on either, the reader goes on up to a much higher limit.
 */
final class Inbox {
    private static final long READ_AHEAD_BYTES = 512 << 10;

    /** The daemon knows a slow application to be alive only by its reads, so those are then small and frequent. */
    private static final Duration TOP_UP = Duration.ofMillis(200);

    private static final long LEAST_READ_BYTES = 32 << 10;
    private static final long MAX_BYTES = 256 << 20;
    private static final Duration OVERFLOW_TIMEOUT = Duration.ofSeconds(10);
    private static final int EVENT_OVERHEAD_BYTES = 64;

    private final long maxBytes;
    private final long overflowTimeoutNanos;
    private final ReentrantLock lock = new ReentrantLock();
    private final Condition arrived = lock.newCondition();
    private final Condition answered = lock.newCondition();
    private final Condition room = lock.newCondition();
    private final Queue<Event> events = new ArrayDeque<>();
    private final Queue<AwaitedReply> unanswered = new ArrayDeque<>();
    /** For each group, the first refused message that no caller has been told of. */
    private final Map<String, TreecastException> refusals = new ConcurrentHashMap<>();

    private long bytes;
    private int blockedCallers;
    private volatile @Nullable IOException failure;

    /** The place of one request in the order of answers. */
    static final class AwaitedReply {
        private @Nullable String text;
        private @Nullable TreecastException refusal;

        String text() throws TreecastException {
            if (refusal != null) {
                throw rethrown(refusal);
            }
            return String.valueOf(text);
        }
    }

    Inbox() {
        this(Math.min(MAX_BYTES, Runtime.getRuntime().maxMemory() / 4), OVERFLOW_TIMEOUT);
    }

    Inbox(long maxBytes, Duration overflowTimeout) {
        this.maxBytes = maxBytes;
        this.overflowTimeoutNanos = overflowTimeout.toNanos();
    }

    // The reader's side.

    /** Moves the events out of the list. */
    void add(List<Event> decoded) {
        lock.lock();
        try {
            if (failure == null && !decoded.isEmpty()) {
                for (Event event : decoded) {
                    events.add(event);
                    bytes += size(event);
                }
                arrived.signalAll();
            }
            decoded.clear();
        } finally {
            lock.unlock();
        }
    }

    /** Returns how much to read. */
    long awaitRoom() throws IOException {
        lock.lock();
        try {
            while (failure == null && bytes > (blockedCallers > 0 ? maxBytes : READ_AHEAD_BYTES)) {
                long before = bytes;
                if (blockedCallers == 0) {
                    await(room, TOP_UP.toNanos());
                } else if (await(room, overflowTimeoutNanos) <= 0 && bytes == before && blockedCallers > 0) {
                    throw new IOException((bytes >> 20) + " MiB of events have piled up unreceived; receive in"
                            + " another thread, or send on a connection that has joined nothing");
                }
            }
            return blockedCallers > 0 ? Long.MAX_VALUE : Math.max(LEAST_READ_BYTES, READ_AHEAD_BYTES - bytes);
        } finally {
            lock.unlock();
        }
    }

    /** Returns false if nothing was asked. */
    boolean answer(String text, @Nullable TreecastException refusal) {
        lock.lock();
        try {
            AwaitedReply reply = unanswered.poll();
            if (reply != null) {
                reply.text = text;
                reply.refusal = refusal;
                answered.signalAll();
            }
            return reply != null;
        } finally {
            lock.unlock();
        }
    }

    void refuse(String group, TreecastException refusal) {
        lock.lock();
        try {
            refusals.putIfAbsent(group, refusal);
            arrived.signalAll();
        } finally {
            lock.unlock();
        }
    }

    /** The first cause is the one that callers get. */
    void fail(IOException cause) {
        lock.lock();
        try {
            if (failure == null) {
                failure = cause;
            }
            arrived.signalAll();
            answered.signalAll();
            room.signalAll();
        } finally {
            lock.unlock();
        }
    }

    // The callers' side.

    /** Returns null on a timeout. */
    @Nullable
    Event take(long timeoutNanos) throws IOException {
        lock.lock();
        try {
            throwAnyRefusal();
            for (long left = timeoutNanos; events.isEmpty(); throwAnyRefusal()) {
                throwFailure();
                if (left <= 0) {
                    return null;
                }
                left = await(arrived, left);
            }
            Event event = events.remove();
            bytes -= size(event);
            if (bytes <= (blockedCallers > 0 ? maxBytes : READ_AHEAD_BYTES) / 2) {
                room.signal();
            }
            return event;
        } finally {
            lock.unlock();
        }
    }

    AwaitedReply expectReply() throws IOException {
        lock.lock();
        try {
            throwFailure();
            var reply = new AwaitedReply();
            unanswered.add(reply);
            return reply;
        } finally {
            lock.unlock();
        }
    }

    /** Returns false on a timeout. */
    boolean await(AwaitedReply reply, long timeoutNanos) throws IOException {
        onBlocking();
        lock.lock();
        try {
            for (long left = timeoutNanos; reply.text == null && left > 0; ) {
                throwFailure();
                left = await(answered, left);
            }
            return reply.text != null;
        } finally {
            lock.unlock();
            onUnblocked();
        }
    }

    void onBlocking() {
        lock.lock();
        try {
            blockedCallers++;
            room.signal();
        } finally {
            lock.unlock();
        }
    }

    void onUnblocked() {
        lock.lock();
        try {
            blockedCallers--;
        } finally {
            lock.unlock();
        }
    }

    void checkSending(String group) throws IOException {
        throwRefusal(group);
        throwFailure();
    }

    void throwRefusal(String group) throws TreecastException {
        TreecastException refusal = refusals.remove(group);
        if (refusal != null) {
            throw rethrown(refusal);
        }
    }

    void throwAnyRefusal() throws TreecastException {
        if (!refusals.isEmpty()) {
            for (String group : refusals.keySet()) {
                throwRefusal(group);
            }
        }
    }

    /** What to throw for a failed write. */
    IOException explain(IOException symptom) {
        IOException cause = failure;
        return cause == null ? hungUp(symptom) : new IOException(cause.getMessage(), cause);
    }

    void close() {
        lock.lock();
        try {
            failure = new IOException("this connection has been closed; connect again");
            fail(failure);
            events.clear();
            refusals.clear();
        } finally {
            lock.unlock();
        }
    }

    static IOException hungUp(IOException symptom) {
        return new IOException("the daemon closed the connection; see its log, and check that it is running", symptom);
    }

    private void throwFailure() throws IOException {
        IOException cause = failure;
        if (cause != null) {
            throw explain(cause);
        }
    }

    /** A copy whose stack trace is the caller's, not the reader's. */
    private static TreecastException rethrown(TreecastException refusal) {
        return new TreecastException(refusal.code(), String.valueOf(refusal.getMessage()));
    }

    private static long size(Event event) {
        return EVENT_OVERHEAD_BYTES + (event instanceof Event.Message message ? message.payload().length : 0L);
    }

    @SuppressWarnings("WaitNotInLoop") // Every caller loops.
    private static long await(Condition condition, long nanos) throws InterruptedIOException {
        try {
            return condition.awaitNanos(nanos);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted while waiting for the daemon");
        }
    }
}
