package org.treecast.lab.faults.real;

import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.treecast.client.Treecast;

/** An application that sends messages of chosen sizes at a fixed rate, and catches up if it was held back. */
final class PacedSender implements AutoCloseable {
    private final Treecast client;
    private final int[] sizes;
    private final Map<Long, Long> sentAtNs = new ConcurrentHashMap<>();
    private final CountDownLatch enough = new CountDownLatch(1);
    private FutureTask<Void> sending;

    /** @param sizes of the messages, in bytes, which repeat in this order */
    PacedSender(DaemonProcess daemon, int... sizes) throws IOException {
        client = daemon.connect();
        this.sizes = sizes.clone();
    }

    void start(String group, int perSecond) {
        sending = new FutureTask<>(() -> send(group, perSecond));
        new Thread(sending, "paced sender").start();
    }

    /** Noise that depends on the number. */
    byte[] payload(long number) {
        byte[] bytes = new byte[sizes[(int) ((number - 1) % sizes.length)]];
        new SplittableRandom(number).nextBytes(bytes);
        return bytes;
    }

    /** The time since just before that message was given to the daemon. */
    Duration age(long number) {
        return Duration.ofNanos(System.nanoTime() - sentAtNs.get(number));
    }

    /** The number of the latest message. Throws what stopped it, if anything has. */
    long sent() throws ExecutionException, InterruptedException {
        if (sending.isDone()) {
            sending.get();
        }
        return sentAtNs.size();
    }

    /** Ends the stream, waits until the daemon confirms it, and returns its length. */
    long finish() throws ExecutionException, InterruptedException {
        enough.countDown();
        sending.get();
        return sent();
    }

    @Override
    public void close() throws IOException {
        client.close();
    }

    private Void send(String group, int perSecond) throws IOException, InterruptedException {
        long intervalNs = TimeUnit.SECONDS.toNanos(1) / perSecond;
        long startNs = System.nanoTime();
        long number = 0;
        do {
            byte[] payload = payload(++number);
            sentAtNs.put(number, System.nanoTime());
            client.send(group, payload);
        } while (!enough.await(startNs + number * intervalNs - System.nanoTime(), TimeUnit.NANOSECONDS));
        client.finish(group);
        return null;
    }
}
