package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.PathBytes;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.PushOffer;
import org.treecast.daemon.transfer.protocol.ReceiverPhase;

/** A receiver's side of the conversation with one push. */
final class PullSession {
    /** For a message, while it is an offer or the disk that may end the phase. */
    private static final Duration SHORT_WAIT = Duration.ofMillis(20);

    private static final Duration LONG_WAIT = Duration.ofMillis(250);

    /** The first burst of a pass shows how fast a receiver can go, so a status also follows this much data. */
    private static final long STATUS_AFTER_BYTES = 4 << 20;

    private static final int MAX_NAMES_SHOWN = 3;
    private static final int NO_POLL = -1;

    private final String sender;
    private final ReceiverIdentity identity;
    private final PushChannel channel;
    private final IncomingPush incoming;
    private final AfterCommand command;
    private final PullListener listener;
    private final OfferStream offers;
    private ReceiverPhase reported = ReceiverPhase.FAILED;
    private long reportedNs;
    private long reportedBytes;
    private int unansweredPoll = NO_POLL;

    PullSession(
            String sender,
            OfferStream offers,
            ReceiverIdentity identity,
            PushChannel channel,
            FolderStore store,
            AfterCommand command,
            PullListener listener) {
        this.sender = sender;
        this.offers = offers;
        this.identity = identity;
        this.channel = channel;
        this.command = command;
        this.listener = listener;
        incoming = new IncomingPush(store, identity.daemonId());
    }

    /**
     * Returns true once the push is whole, and false if it was over before any of it came.
     *
     * @throws TransferFailure in any other case
     */
    boolean run() throws IOException {
        try (channel) {
            try {
                converse();
                if (incoming.phase() != ReceiverPhase.WHOLE || !command.isGiven()) {
                    incoming.release();
                }
            } catch (IOException | RuntimeException e) {
                String cause = e instanceof TransferFailure ? e.getMessage() : "internal error, please report it: " + e;
                releaseAfterFailure();
                conclude(status(ReceiverPhase.FAILED, String.valueOf(cause)));
                throw new TransferFailure("the push from " + sender + " failed: " + cause);
            }
            return finish();
        }
    }

    private void converse() throws IOException {
        while (incoming.phase().compareTo(ReceiverPhase.WHOLE) < 0) {
            ReceiverPhase phase = incoming.phase();
            if (offers.isOver() && phase != ReceiverPhase.INSTALLING) {
                return;
            }
            PushOffer latest = offers.latest();
            report(phase, latest);
            channel.listen(phase.listens() && !latest.setAside().contains(identity.number()));
            if (phase == ReceiverPhase.JOINING && channel.isListening()) {
                incoming.onJoined(latest.push());
                continue;
            }
            PushMessage message = channel.receive(mayEndUnasked(phase) ? SHORT_WAIT : LONG_WAIT);
            if (message != null) {
                unansweredPoll = message instanceof PushMessage.Poll poll ? poll.pass() : unansweredPoll;
                incoming.take(message);
            }
            incoming.advance(offers.latest());
            if (phase == ReceiverPhase.CHECKING && incoming.phase() == ReceiverPhase.RECEIVING) {
                listener.onReceiving(sender, describeNames(), incoming.lackingBytes());
            }
        }
    }

    private static boolean mayEndUnasked(ReceiverPhase phase) {
        return phase == ReceiverPhase.LOADING || phase == ReceiverPhase.CHECKING || phase == ReceiverPhase.INSTALLING;
    }

    private void report(ReceiverPhase phase, PushOffer latest) throws IOException {
        long nowNs = System.nanoTime();
        long dueNs = TimeUnit.MILLISECONDS.toNanos(latest.intervalMs())
                / (incoming.receivedBytes() - reportedBytes >= STATUS_AFTER_BYTES ? 5 : 1);
        if (phase != reported || nowNs - reportedNs >= dueNs) {
            reportedBytes = incoming.receivedBytes();
            reported = phase;
            reportedNs = nowNs;
            channel.reply(status(phase, ""));
        }
        if (phase == ReceiverPhase.RECEIVING && unansweredPoll != NO_POLL) {
            channel.reply(new PushMessage.Need(unansweredPoll, incoming.lacking()));
            unansweredPoll = NO_POLL;
        }
    }

    private boolean finish() throws IOException {
        ReceiverPhase phase = incoming.phase();
        PushMessage.Status status = status(phase, "");
        if (phase == ReceiverPhase.PARTIAL) {
            conclude(status);
            throw new TransferFailure(
                    "the push from " + sender + " lacks files that changed or could not be read there."
                            + " The rest is in place; see what push said, and push again");
        } else if (phase.compareTo(ReceiverPhase.LOADING) < 0) {
            return false;
        } else if (phase != ReceiverPhase.WHOLE) {
            throw new TransferFailure("the push from " + sender + " ended, or was cut off, before it was whole here;"
                    + " push again, and only the rest will travel");
        }
        listener.onWhole(sender, describeNames(), incoming.receivedBytes(), incoming.deleted());
        try {
            if (command.isGiven()) {
                // The sender does not wait for the command, but the next push of these names does.
                channel.reply(status);
                command.run(sender, incoming.names());
            }
        } finally {
            incoming.release();
            conclude(status);
        }
        return true;
    }

    /** Repeats the last word until the sender's daemon has it. */
    private void conclude(PushMessage.Status last) throws IOException {
        try {
            channel.listen(false);
            boolean delivered = false;
            while (!delivered && !offers.isOver()) {
                delivered = channel.reply(last) && channel.finish();
            }
        } catch (TransferFailure denied) {
            return;
        }
    }

    private void releaseAfterFailure() {
        try {
            incoming.release();
        } catch (TransferFailure alsoFailed) {
            listener.onWarning(String.valueOf(alsoFailed.getMessage()));
        }
    }

    private PushMessage.Status status(ReceiverPhase phase, String cause) {
        return new PushMessage.Status(
                identity.number(),
                identity.daemonId(),
                identity.folder(),
                phase,
                channel.position(),
                channel.ageMs(),
                incoming.work(),
                incoming.receivedBytes(),
                incoming.lackingBytes(),
                cause);
    }

    private String describeNames() {
        List<Path> names = incoming.names();
        int more = names.size() - MAX_NAMES_SHOWN;
        return names.stream().limit(MAX_NAMES_SHOWN).map(PathBytes::escape).collect(Collectors.joining(", "))
                + (more > 0 ? " and " + more + " more" : "");
    }
}
