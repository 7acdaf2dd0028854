package org.treecast.overlay.stream;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.Sender;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.StreamName;

/** The sending end of a stream: it packs messages into batches, with no timer, and keeps the window. */
public final class StreamSender implements Sender {
    /** With its header and the link's length prefix, a batch fills four TLS records, and one pooled buffer. */
    private static final int BATCH_BYTES = (64 << 10) - BatchHeader.BYTES - Integer.BYTES;

    private final Environment env;
    private final Listener listener;
    private final String word;
    private final Alarm endOfTurn;
    private final SendWindow window;

    /** Batches made before the group was found. The window bounds them. */
    private final List<Batch> early = new ArrayList<>();

    private @Nullable Stream stream;
    private @Nullable Runnable onSettled;
    private @Nullable ByteBuf filling;
    private @Nullable Reply<DeliveryReport> finishing;
    private @Nullable Refusal failure;
    private long sealedUpTo = 1;
    private long next = 1;
    private long sentBytes;
    /**
     * Whether batches have been filling up. If not, a buffer starts small, since thousands of streams may share a turn.
     */
    private boolean bulky;

    private boolean awaitsReceivers;
    private boolean ended;
    private boolean waiting;

    /** @param word what applications call this sender */
    public StreamSender(Environment env, String word, Listener listener) {
        this.env = env;
        this.word = word;
        this.listener = listener;
        this.endOfTurn = new Alarm(env.scheduler(), this::seal);
        this.window = new SendWindow(env.settings().windowBytes());
    }

    /** Starts the stream in a group. {@code settled} runs once it has ended and nobody can need any of it again. */
    public void bind(GroupStreams streams, Runnable settled) {
        Stream begun = streams.begin(new StreamName(streams.nextStreamId(), env.self(), word), 1);
        begun.source = this;
        begun.rollCall = streams.query == null || streams.broadcast != null ? null : new RollCall(begun, streams.query);
        stream = begun;
        onSettled = settled;
        streams.announce(begun, null);
        early.forEach(batch -> begun.accept(new Batch(batch.kind, batch.first, batch.end, batch.body, env.now())));
        early.clear();
    }

    public void fail(Refusal reason) {
        failure = reason;
        onSettled = null;
        if (stream != null) {
            stream.source = null;
            stream.endRollCall();
        }
        stream = null;
        endOfTurn.cancel();
        early.forEach(batch -> batch.body.release());
        early.clear();
        if (filling != null) {
            filling.release();
            filling = null;
        }
        Reply<DeliveryReport> reply = finishing;
        finishing = null;
        if (reply != null) {
            reply.refused(reason);
        } else if (!ended) {
            listener.onFailed(reason);
        }
    }

    @Override
    public boolean hasRoom() {
        if (sentBytes < window.limit() || failure != null) {
            return true;
        }
        waiting = true;
        return false;
    }

    @Override
    public void send(ByteBuf source, int index, int length) {
        if (failure != null || ended) {
            env.count("messages_dropped_sender_ended");
            next++;
            return;
        }
        int needed = Integer.BYTES + length;
        if (filling != null && filling.readableBytes() + needed > BATCH_BYTES) {
            seal();
        }
        if (filling == null) {
            filling = env.allocator().buffer(Math.max(bulky ? BATCH_BYTES : 0, needed));
            endOfTurn.soon();
        }
        filling.writeInt(length).writeBytes(source, index, length);
        sentBytes += needed;
        next++;
    }

    @Override
    public long nextNumber() {
        return next;
    }

    @Override
    public void finish(boolean alsoReceivers, Reply<DeliveryReport> reply) {
        Refusal refusal = failure;
        if (refusal != null) {
            env.scheduler().soon(() -> reply.refused(refusal));
        } else {
            finishing = reply;
            awaitsReceivers = alsoReceivers;
            end(BatchKind.DONE);
        }
    }

    @Override
    public void close() {
        end(BatchKind.LOST);
    }

    /** The word by which receivers know this sender. */
    @Override
    public String toString() {
        return word;
    }

    private void end(BatchKind how) {
        if (!ended && failure == null) {
            seal();
            ended = true;
            emit(Batch.mark(how, next, next + 1, env.now()));
        }
    }

    private void seal() {
        ByteBuf body = filling;
        if (body == null) {
            return;
        }
        filling = null;
        bulky = body.readableBytes() > BATCH_BYTES / 4;
        if (body.readableBytes() < body.capacity() / 2) {
            // The history must not hold a whole buffer for a few bytes.
            ByteBuf fitted = env.allocator().buffer(body.readableBytes()).writeBytes(body);
            body.release();
            body = fitted;
        }
        Batch batch = new Batch(BatchKind.MESSAGES, sealedUpTo, next, body, env.now());
        sealedUpTo = next;
        emit(batch);
    }

    private void emit(Batch batch) {
        sentBytes += Batch.OVERHEAD_BYTES;
        if (stream == null) {
            early.add(batch);
        } else {
            stream.streams.sentBytes += batch.body.readableBytes() + BatchHeader.BYTES;
            stream.accept(batch);
        }
    }

    void onProgress(Progress all) {
        Stream own = stream;
        if (own == null) {
            return;
        }
        BatchLog log = own.log;
        if (own.isLive() && own.streams.isJoined()) {
            window.lift();
        } else {
            long taken = Math.min(all.taken(), log.next());
            if (taken > log.start() && !own.legs.isEmpty()) {
                window.onTaken(log.offsetOf(taken), log.at(taken - 1).arrivedAt, env.now());
            }
            window.update(log.offsetOf(taken), log.offsetOf(all.held()), all.shareBytes());
        }
        if (waiting && !ended && sentBytes < window.limit()) {
            waiting = false;
            listener.onRoom();
        }
        Reply<DeliveryReport> reply = finishing;
        if (reply != null && all.held() >= log.next() && !isAwaitingReceivers(own)) {
            finishing = null;
            answer(reply, own, all.leftBehind());
            own.review.soon();
        }
        if (ended && finishing == null && all.kept() >= log.next()) {
            settle();
        }
    }

    boolean isFinishing() {
        return finishing != null;
    }

    boolean wantsReceipts() {
        return finishing != null && awaitsReceivers;
    }

    void settle() {
        Runnable settled = onSettled;
        onSettled = null;
        if (settled != null) {
            settled.run();
        }
    }

    private boolean isAwaitingReceivers(Stream own) {
        Confirmation evidence = own.confirmation();
        return awaitsReceivers
                && (own.receipts.own().state() == State.READING || (evidence != null && evidence.awaitsReceivers()));
    }

    private void answer(Reply<DeliveryReport> reply, Stream own, List<String> leftBehind) {
        Confirmation evidence = own.confirmation();
        if (evidence != null && !evidence.knowsMembers() && leftBehind.isEmpty()) {
            reply.refused(new Refusal(
                    Refusal.Code.UNREACHABLE,
                    "the owner of " + own.streams.group + " does not answer, so there is no telling whether every"
                            + " member has it all; check this daemon's links, and send again"));
            return;
        }
        List<DeliveryReport.Member> members =
                new ArrayList<>(evidence == null ? List.of() : evidence.outcomes(leftBehind));
        MemberReceipt self = own.receipts.own();
        if (self.state() != State.NO_RECEIVER) {
            members.add(new DeliveryReport.Member(self.id(), self.name(), MemberLedger.outcomeOf(self.state())));
        }
        reply.ok(new DeliveryReport(next - 1, members, leftBehind, evidence != null && evidence.hasUnnamed()));
    }
}
