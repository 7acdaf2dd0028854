package org.treecast.daemon.transfer.push;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.daemon.transfer.LocalDaemon;
import org.treecast.daemon.transfer.Threads;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.protocol.PushCipher;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.PushOffer;
import org.treecast.daemon.transfer.protocol.PushPlanner;

/**
 * All that goes on beside a push's data: it sends the offers, reads the replies, and asks who listens to the user's
 * group. Each has its own thread and connection, since any of them can block. It also guards the planner.
 */
final class PushControl implements Closeable {
    private static final long IDLE_MS = 100;
    private static final long GATHERING_OFFER_MS = 250;
    private static final long CENSUS_WHILE_EXPECTING_NS = TimeUnit.MILLISECONDS.toNanos(500);
    private static final long CENSUS_NS = TimeUnit.SECONDS.toNanos(5);

    private final LocalDaemon daemon;
    private final String daemonId;
    private final String group;
    private final PushPlanner planner;
    private final SecureRandom random = new SecureRandom();
    private final long push = random.nextLong();
    private final byte[] key = new byte[PushOffer.KEY_BYTES];
    private final List<Treecast> connections = new ArrayList<>();
    private final Semaphore replied = new Semaphore(0);
    private final Semaphore offerDue = new Semaphore(0);
    private volatile Announced announced = new Announced(new byte[PushOffer.HASH_BYTES], 0);
    private volatile @Nullable IOException failure;

    @SuppressWarnings("ArrayRecordComponent") // It is never compared.
    private record Announced(byte[] hash, int blocks) {}

    private interface Job {
        void run(Treecast connection) throws IOException;
    }

    PushControl(LocalDaemon daemon, LocalDaemon.Facts facts, PushOptions options) {
        this.daemon = daemon;
        daemonId = facts.id();
        group = options.group();
        planner = new PushPlanner(facts.id(), options.wantedHosts(), options.timeout(), System.nanoTime());
        if (!facts.open()) {
            random.nextBytes(key);
        }
    }

    /** @param data the connection on which the caller is to send to {@link #dataGroup} */
    void start(Treecast data) throws IOException {
        Treecast offers = connect();
        daemon.await(offers, group);
        run("census", connect(), this::countListeners);
        run("replies", connect(), replies -> {
            found(data, replies);
            run("offers", offers, this::offer);
            readReplies(replies);
        });
    }

    String daemonId() {
        return daemonId;
    }

    String dataGroup() {
        return PushOffer.dataGroup(push);
    }

    PushCipher newCipher() {
        return new PushCipher(key, () -> random);
    }

    void announce(byte[] manifestHash, int blocks) {
        announced = new Announced(manifestHash, blocks);
        offerDue.release();
    }

    synchronized <T> T ask(Function<PushPlanner, T> question) {
        return question.apply(planner);
    }

    synchronized void onSending(int bytes) {
        planner.onSending(bytes, System.nanoTime());
    }

    /** Returns early when there is news. */
    void idle() throws InterruptedIOException {
        await(replied, IDLE_MS);
    }

    @Nullable
    IOException failure() {
        return failure;
    }

    /** A receiver that came to a group before it existed would found a second of that name. */
    private void found(Treecast data, Treecast replies) throws IOException {
        try {
            daemon.await(data, dataGroup());
            replies.join(PushOffer.replyGroup(push));
            data.join(dataGroup());
            data.leave(dataGroup());
        } catch (TreecastException e) {
            throw e.code().equals("denied") ? TransferFailure.ownGroupsDenied() : e;
        }
    }

    private void offer(Treecast connection) throws IOException {
        while (true) {
            Announced manifest = announced;
            PushOffer offer = ask(state ->
                    new PushOffer(push, key, manifest.hash(), state.intervalMs(), state.setAside(), state.done()));
            connection.send(group, offer.encode());
            boolean gathering = ask(state -> state.missingHosts() > 0 || state.expectsMore(System.nanoTime()));
            await(offerDue, gathering ? GATHERING_OFFER_MS : offer.intervalMs());
        }
    }

    private void readReplies(Treecast connection) throws IOException {
        PushCipher cipher = newCipher();
        while (true) {
            Event event = connection.receive();
            if (event instanceof Event.Closed closed) {
                throw new TransferFailure(closed.reason());
            }
            PushMessage reply =
                    event instanceof Event.Message message ? cipher.open(message.payload(), announced.blocks()) : null;
            synchronized (this) {
                if (event instanceof Event.Message message && reply != null) {
                    planner.onReply(message.sender(), reply, System.nanoTime());
                } else if (event instanceof Event.End end) {
                    planner.onStreamEnd(end.sender());
                }
            }
            replied.release();
        }
    }

    private void countListeners(Treecast connection) throws IOException {
        while (true) {
            daemon.listeners(connection, group).ifPresent(hosts -> {
                synchronized (this) {
                    planner.onListeners(hosts, System.nanoTime());
                }
            });
            Threads.sleep(ask(state -> state.expectsMore(System.nanoTime())) ? CENSUS_WHILE_EXPECTING_NS : CENSUS_NS);
        }
    }

    private Treecast connect() throws IOException {
        Treecast connection = daemon.connect();
        connections.add(connection);
        return connection;
    }

    /** A job ends only by failing, as it does once its connection is closed. */
    @SuppressWarnings("FutureReturnValueIgnored")
    private void run(String name, Treecast connection, Job job) {
        Threads.start(name, () -> {
            try {
                job.run(connection);
            } catch (IOException e) {
                failure = failure == null ? e : failure;
            } catch (RuntimeException e) {
                failure = new IOException("internal error, please report it: " + e, e);
            }
            return null;
        });
    }

    private static void await(Semaphore signal, long millis) throws InterruptedIOException {
        try {
            if (signal.tryAcquire(millis, TimeUnit.MILLISECONDS)) {
                signal.drainPermits();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted");
        }
    }

    /** The end of the offers' stream tells the receivers that the push is over. */
    @Override
    public void close() throws IOException {
        for (Treecast connection : connections) {
            connection.close();
        }
    }
}
