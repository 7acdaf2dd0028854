package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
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

/**
 * A receiver's connection to the two groups of one push. It takes only what the sender's daemon sent with the key. When
 * the local daemon fails it loses messages, which the protocol bears, and connects again.
 */
final class PushChannel implements AutoCloseable {
    private static final long RETRY_NS = TimeUnit.MILLISECONDS.toNanos(250);

    private final LocalDaemon daemon;
    private final String dataGroup;
    private final String replyGroup;
    private final String senderPrefix;
    private final PushCipher cipher;
    private @Nullable Treecast connection;
    private boolean listening;
    private long position;
    private long takenNs = System.nanoTime();

    private interface Request<T> {
        @Nullable
        T make(Treecast connection) throws IOException;
    }

    PushChannel(LocalDaemon daemon, PushOffer offer, String sender) {
        this.daemon = daemon;
        dataGroup = PushOffer.dataGroup(offer.push());
        replyGroup = PushOffer.replyGroup(offer.push());
        senderPrefix = sender + "/";
        cipher = new PushCipher(offer.key(), SecureRandom::new);
    }

    /** Joins or leaves the data group. */
    void listen(boolean wanted) throws IOException {
        if (wanted != listening) {
            attempt(open -> {
                if (wanted) {
                    open.join(dataGroup);
                } else {
                    open.leave(dataGroup);
                }
                listening = wanted;
                return null;
            });
        }
    }

    boolean isListening() {
        return listening;
    }

    /** Returns null after the timeout, and for anything that arrives but a message of the push. */
    @Nullable
    PushMessage receive(Duration timeout) throws IOException {
        Event event = attempt(open -> open.receive(timeout).orElse(null));
        if (event instanceof Event.Closed closed) {
            throw new TransferFailure(closed.reason());
        }
        if (event instanceof Event.Message sealed && sealed.sender().startsWith(senderPrefix)) {
            PushMessage message = cipher.open(sealed.payload(), 0);
            if (message != null) {
                position = sealed.number();
                takenNs = System.nanoTime();
            }
            return message;
        }
        return null;
    }

    /** The number of the last message that was taken. */
    long position() {
        return position;
    }

    int ageMs() {
        return (int) Math.min(Integer.MAX_VALUE, TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - takenNs));
    }

    /** Returns whether the local daemon was there to take it. */
    boolean reply(PushMessage message) throws IOException {
        return attempt(open -> {
                    open.send(replyGroup, cipher.seal(message));
                    return true;
                })
                != null;
    }

    /** Returns whether the sender's daemon holds all replies since the last failure, if it still listens. */
    boolean finish() throws IOException {
        return attempt(open -> {
                    open.finish(replyGroup);
                    return true;
                })
                != null;
    }

    /** Returns null, after a pause, if it failed in a way that may pass. */
    private <T> @Nullable T attempt(Request<T> request) throws IOException {
        try {
            if (connection == null) {
                connection = daemon.connect();
            }
            return request.make(connection);
        } catch (IOException e) {
            close();
            if (e instanceof TreecastException refusal && refusal.code().equals("denied")) {
                throw TransferFailure.ownGroupsDenied();
            }
            Threads.sleep(RETRY_NS);
            return null;
        }
    }

    @Override
    public void close() {
        Treecast open = connection;
        connection = null;
        listening = false;
        try {
            if (open != null) {
                open.close();
            }
        } catch (IOException alreadyBroken) {
            return;
        }
    }
}
