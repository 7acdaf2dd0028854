package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.Future;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.daemon.transfer.LocalDaemon;
import org.treecast.daemon.transfer.Threads;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.protocol.PushOffer;

/** Listens to a group for offers, and gives each push a {@link PullSession} on a thread. It outlasts its daemon. */
public final class Pull {
    /** Further pushes wait, since offers are repeated. */
    private static final int MAX_RUNNING = 16;

    /** Of pushes that are over here and still go on for others, with those that run. */
    private static final int MAX_KNOWN = 1024;

    private static final Duration BUSY_TICK = Duration.ofMillis(200);
    private static final Duration IDLE_TICK = Duration.ofSeconds(10);
    private static final Duration RECONNECT_PAUSE = Duration.ofMillis(250);

    private final PullOptions options;
    private final LocalDaemon daemon;
    private final PullListener listener;
    private final FolderStore store;
    private final AfterCommand command;

    /** By the stream of their offers. */
    private final Map<String, OfferStream> known = new HashMap<>();

    private final Map<String, Future<Boolean>> running = new HashMap<>();
    private String lastIgnored = "";
    private boolean done;

    private Pull(PullOptions options, LocalDaemon daemon, PullListener listener) throws TransferFailure {
        this.options = options;
        this.daemon = daemon;
        this.listener = listener;
        store = FolderStore.open(options.folder(), options.mirror());
        command = new AfterCommand(options.command(), options.group(), store.folder());
    }

    /** Returns only with {@code once}, after a whole push. */
    public static void run(PullOptions options, LocalDaemon daemon, PullListener listener) throws IOException {
        // A daemon that is missing at the start is more likely a mistake than a restart.
        daemon.connect().close();
        new Pull(options, daemon, listener).run();
    }

    private void run() throws IOException {
        boolean connected = true;
        while (!done) {
            try (Treecast connection = daemon.connect()) {
                var identity = ReceiverIdentity.of(daemon.facts(connection).id(), options.host(), store.folder());
                daemon.join(connection, options.group());
                listener.onReady(options.group(), identity.folder());
                connected = true;
                listen(connection, identity);
            } catch (IOException e) {
                if (e instanceof TransferFailure
                        || (e instanceof TreecastException refusal
                                && !refusal.code().equals("unreachable"))) {
                    // No push is left half in place for this.
                    known.values().forEach(OfferStream::onEnd);
                    running.values().forEach(Threads::awaitEnd);
                    throw e;
                }
                if (connected) {
                    listener.onWarning(e.getMessage() + "; trying again until it works");
                }
                connected = false;
                Threads.sleep(RECONNECT_PAUSE.toNanos());
                collect();
            }
        }
    }

    private void listen(Treecast connection, ReceiverIdentity identity) throws IOException {
        while (!done) {
            Event event = connection
                    .receive(running.isEmpty() ? IDLE_TICK : BUSY_TICK)
                    .orElse(null);
            if (event instanceof Event.Message message) {
                onMessage(message, identity);
            } else if (event instanceof Event.End end) {
                OfferStream offers = known.get(end.sender());
                if (offers != null) {
                    offers.onEnd();
                }
                // Only a plain send asks for the verdict, and its stream is not taken.
                connection.confirm(options.group(), end.sender(), false);
            } else if (event instanceof Event.Closed closed) {
                throw new TransferFailure(closed.reason());
            }
            collect();
        }
    }

    private void onMessage(Event.Message message, ReceiverIdentity identity) {
        String stream = message.sender();
        String sender = stream.substring(0, Math.max(0, stream.indexOf('/')));
        PushOffer offer;
        try {
            offer = PushOffer.decode(message.payload(), identity.number());
        } catch (IllegalArgumentException e) {
            ignore(stream, "a push from " + sender + " is ignored: " + e.getMessage());
            return;
        }
        OfferStream offers = known.get(stream);
        if (offer == null) {
            ignore(stream, sender + " sends something that is no push, and is ignored; use 'treecast push'");
        } else if (offers != null) {
            offers.onOffer(offer);
        } else if (!offer.done().contains(identity.number())
                && running.size() < (options.once() ? 1 : MAX_RUNNING)
                && known.size() < MAX_KNOWN) {
            var channel = new PushChannel(daemon, offer, sender);
            offers = new OfferStream(offer);
            var session = new PullSession(sender, offers, identity, channel, store, command, listener);
            known.put(stream, offers);
            running.put(stream, Threads.start("pull", session::run));
        }
    }

    private void ignore(String stream, String warning) {
        if (!stream.equals(lastIgnored)) {
            lastIgnored = stream;
            listener.onWarning(warning);
        }
    }

    private void collect() throws IOException {
        for (Iterator<Future<Boolean>> each = running.values().iterator(); each.hasNext(); ) {
            Future<Boolean> session = each.next();
            if (session.isDone()) {
                each.remove();
                try {
                    done = Threads.result(session) && options.once();
                } catch (TransferFailure failure) {
                    if (options.once()) {
                        throw failure;
                    }
                    listener.onWarning(String.valueOf(failure.getMessage()));
                }
            }
        }
        known.entrySet()
                .removeIf(entry ->
                        !running.containsKey(entry.getKey()) && entry.getValue().isOver());
    }
}
