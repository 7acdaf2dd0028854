package org.treecast.lab.faults.real;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;

/** An application that sends about 2 Mbit/s, in messages that each say whose they are and which. */
final class SocketTalker implements AutoCloseable {
    private static final int MESSAGE_BYTES = 2500;
    private static final long INTERVAL_MS = 10;

    private final String title;
    private final Treecast client;
    private final AtomicLong sent = new AtomicLong();
    private final CountDownLatch enough = new CountDownLatch(1);
    private final FutureTask<Long> talk;
    private volatile List<String> leftBehind = List.of();

    /** @param title one word, which no other talker in the group has */
    SocketTalker(String title, DaemonProcess daemon, String group) throws IOException {
        this.title = title;
        client = daemon.connect();
        talk = new FutureTask<>(() -> talkTo(group));
        new Thread(talk, title).start();
    }

    static byte[] payload(String title, long number) {
        String phrase = title + " " + number + " ";
        return Arrays.copyOf(phrase.repeat(MESSAGE_BYTES / phrase.length()).getBytes(UTF_8), MESSAGE_BYTES);
    }

    static String titleIn(Event.Message message) {
        return message.text().split(" ", 2)[0];
    }

    String title() {
        return title;
    }

    /** Throws what stopped it, if anything has. */
    long sent() throws ExecutionException, InterruptedException {
        return talk.isDone() ? talk.get() : sent.get();
    }

    /** Ends the stream, waits until the daemon confirms it, and returns its length. */
    long finish() throws ExecutionException, InterruptedException {
        enough.countDown();
        return talk.get();
    }

    /** The members that the end of the stream was refused for. */
    List<String> leftBehind() {
        return leftBehind;
    }

    @Override
    public void close() throws IOException {
        enough.countDown();
        client.close();
    }

    private long talkTo(String group) throws IOException, InterruptedException {
        do {
            client.send(group, payload(title, sent.incrementAndGet()));
        } while (!enough.await(INTERVAL_MS, MILLISECONDS));
        try {
            client.finish(group);
        } catch (TreecastException refusal) {
            Matcher names = Pattern.compile("left behind: ([^;]+);").matcher(refusal.getMessage());
            if (!names.lookingAt()) {
                throw refusal;
            }
            leftBehind = List.of(names.group(1).split(", "));
        }
        return sent.get();
    }
}
