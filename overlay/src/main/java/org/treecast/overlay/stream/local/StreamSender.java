package org.treecast.overlay.stream.local;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.Sender;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.flow.AckAggregator;
import org.treecast.overlay.stream.flow.Confirmation;
import org.treecast.overlay.stream.flow.MemberLedger;
import org.treecast.overlay.stream.flow.SendWindow;
import org.treecast.overlay.stream.flow.StreamOrigin;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;

/** The sending end of a stream: it packs messages into batches, with no timer, and keeps the window. */
public final class StreamSender implements Sender, StreamOrigin.SenderFeedback {
    /** With its header and the link's length prefix, a batch fills four TLS records, and one pooled buffer. */
    private static final int BATCH_BYTES = (64 << 10) - BatchHeader.BYTES - Integer.BYTES;

    /** With a latency, a batch fits one packet of a lane, so that a loss holds up or costs no other messages. */
    private static final int TIMED_BATCH_BYTES = 1316 + Integer.BYTES;

    /** Its messages all get the time of the first, so they were taken within this span. */
    private static final long TIMED_BATCH_SPAN = millis(1);

    private sealed interface SenderState {
        record Accepting() implements SenderState {}

        /** The stream has ended, and the application waits to hear what became of it. */
        record Finishing(Reply<DeliveryReport> reply, boolean awaitsReceivers) implements SenderState {}

        record Finished() implements SenderState {}

        record Rejected(Refusal reason) implements SenderState {}
    }

    /** Where sealed batches go. An application may send, and even finish, before its group is found. */
    private sealed interface Binding {
        /** The window bounds the batches that wait. */
        record Unbound(List<Batch> waiting) implements Binding {}

        record Bound(Participation member, BatchLog log, AckAggregator acks, Consumer<Batch> append)
                implements Binding {}
    }

    private final Environment env;
    private final Listener listener;
    private final String name;
    private final Alarm endOfTurn;
    private final SendWindow window;
    private SenderState state = new SenderState.Accepting();
    private Binding binding = new Binding.Unbound(new ArrayList<>());
    private Runnable onSettled = () -> {};
    private @Nullable ByteBuf filling;
    private long sealedUpTo = 1;
    private long next = 1;
    private long sentBytes;
    private long takenAt;
    private boolean awaitsRoom;

    /** Whether batches have been filling up. If not, a buffer starts small: thousands of streams may share a turn. */
    private boolean bulky;

    /** @param name what receivers call this sender */
    public StreamSender(Environment env, String name, Listener listener) {
        this.env = env;
        this.name = name;
        this.listener = listener;
        this.endOfTurn = new Alarm(env.scheduler(), this::seal);
        this.window = new SendWindow(env.settings().windowBytes());
    }

    /** Becomes the origin of a new stream. Returns the batches made so far, which the caller must append. */
    public List<Batch> bindTo(
            Participation member, BatchLog log, AckAggregator acks, Consumer<Batch> append, Runnable settled) {
        List<Batch> early = binding instanceof Binding.Unbound unbound ? unbound.waiting() : List.of();
        binding = new Binding.Bound(member, log, acks, append);
        onSettled = settled;
        acks.setOrigin(new StreamOrigin.LocalOrigin(this));
        return early.stream()
                .map(each -> new Batch(each.kind, each.first, each.end, each.body, env.now()))
                .toList();
    }

    public void fail(Refusal reason) {
        SenderState before = state;
        state = new SenderState.Rejected(reason);
        if (binding instanceof Binding.Bound bound) {
            bound.acks().setOrigin(new StreamOrigin.RemoteOrigin());
        } else if (binding instanceof Binding.Unbound unbound) {
            unbound.waiting().forEach(batch -> batch.body.release());
        }
        binding = new Binding.Unbound(new ArrayList<>());
        onSettled = () -> {};
        endOfTurn.cancel();
        if (filling != null) {
            filling.release();
            filling = null;
        }
        if (before instanceof SenderState.Finishing finishing) {
            finishing.reply().refused(reason);
        } else if (before instanceof SenderState.Accepting) {
            listener.onFailed(reason);
        }
    }

    @Override
    public boolean hasRoom() {
        if (sentBytes < window.limit() || state instanceof SenderState.Rejected) {
            return true;
        }
        awaitsRoom = true;
        return false;
    }

    @Override
    public void sendTakenAt(long time, ByteBuf source, int index, int length) {
        if (isTimed() && filling != null && time - takenAt > TIMED_BATCH_SPAN) {
            seal();
        }
        send(source, index, length);
        if (next == sealedUpTo + 1) {
            takenAt = time;
        }
    }

    @Override
    public void send(ByteBuf source, int index, int length) {
        if (!(state instanceof SenderState.Accepting)) {
            env.count("messages_dropped_sender_ended");
            next++;
            return;
        }
        int needed = Integer.BYTES + length;
        boolean timed = isTimed();
        if (filling != null && filling.readableBytes() + needed > (timed ? TIMED_BATCH_BYTES : BATCH_BYTES)) {
            seal();
        }
        if (filling == null) {
            filling = env.allocator().buffer(Math.max(bulky && !timed ? BATCH_BYTES : 0, needed));
            takenAt = env.now();
            endOfTurn.soon();
        }
        filling.writeInt(length).writeBytes(source, index, length);
        sentBytes += needed;
        next++;
    }

    /** Whether the group, rather than the application, limits the rate. */
    public boolean isWindowFull() {
        return sentBytes >= window.limit() && sentBytes > env.settings().windowBytes() / 2;
    }

    @Override
    public long nextNumber() {
        return next;
    }

    @Override
    public void finish(boolean awaitsReceivers, Reply<DeliveryReport> reply) {
        if (state instanceof SenderState.Rejected rejected) {
            env.scheduler().soon(() -> reply.refused(rejected.reason()));
        } else {
            end(BatchKind.DONE, new SenderState.Finishing(reply, awaitsReceivers));
        }
    }

    @Override
    public void close() {
        if (state instanceof SenderState.Accepting) {
            end(BatchKind.LOST, new SenderState.Finished());
        }
    }

    @Override
    public void onProgress(Progress all) {
        if (!(binding instanceof Binding.Bound bound)) {
            return;
        }
        BatchLog log = bound.log();
        if (log.isLive() && bound.member().isJoined()) {
            window.removeLimit();
        } else {
            window.onProgress(all, log, bound.acks().hasNeighbours(), env.now());
        }
        if (awaitsRoom && state instanceof SenderState.Accepting && sentBytes < window.limit()) {
            awaitsRoom = false;
            listener.onRoom();
        }
        if (state instanceof SenderState.Finishing finishing
                && all.held() >= log.next()
                && !(finishing.awaitsReceivers() && isBeingRead(bound.acks()))) {
            state = new SenderState.Finished();
            answer(finishing.reply(), bound, all.leftBehind());
            bound.acks().reviewSoon();
        }
        if (state instanceof SenderState.Finished && all.kept() >= log.next()) {
            onSettled();
        }
    }

    @Override
    public boolean isFinishing() {
        return state instanceof SenderState.Finishing;
    }

    @Override
    public boolean awaitsReceivers() {
        return state instanceof SenderState.Finishing finishing && finishing.awaitsReceivers();
    }

    @Override
    public void onSettled() {
        Runnable settled = onSettled;
        onSettled = () -> {};
        settled.run();
    }

    @Override
    public void checkInvariants() {
        check(filling == null || (state instanceof SenderState.Accepting && endOfTurn.isSet()), "a batch is sealed");
        if (binding instanceof Binding.Bound bound && state instanceof SenderState.Accepting) {
            check(bound.log().next() == sealedUpTo, "every sealed batch is in the log");
        }
        window.checkInvariants();
    }

    /** What receivers call this sender. */
    @Override
    public String toString() {
        return name;
    }

    private boolean isTimed() {
        return binding instanceof Binding.Bound bound && bound.log().latencyNanos() > 0;
    }

    private void end(BatchKind how, SenderState after) {
        boolean wasOpen = state instanceof SenderState.Accepting;
        state = after;
        if (wasOpen) {
            seal();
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
        Batch batch = Batch.messages(sealedUpTo, next, body, takenAt, env.now());
        sealedUpTo = next;
        emit(batch);
    }

    private void emit(Batch batch) {
        sentBytes += Batch.OVERHEAD_BYTES;
        if (binding instanceof Binding.Bound bound) {
            bound.append().accept(batch);
        } else if (binding instanceof Binding.Unbound unbound) {
            unbound.waiting().add(batch);
        }
    }

    private static boolean isBeingRead(AckAggregator acks) {
        return acks.ownReceipt().state() == State.READING || acks.confirmation().awaitsReceivers();
    }

    private void answer(Reply<DeliveryReport> reply, Binding.Bound bound, List<String> leftBehind) {
        Confirmation evidence = bound.acks().confirmation();
        if (!evidence.knowsMembers() && leftBehind.isEmpty()) {
            reply.refused(new Refusal(
                    Refusal.Code.UNREACHABLE,
                    "the owner of " + bound.member().group + " does not answer, so there is no telling whether every"
                            + " member has it all; check this daemon's links, and send again"));
            return;
        }
        List<DeliveryReport.Member> members = new ArrayList<>(evidence.outcomes(leftBehind));
        MemberReceipt self = bound.acks().ownReceipt();
        if (self.state() != State.NO_RECEIVER) {
            members.add(new DeliveryReport.Member(self.id(), self.name(), MemberLedger.outcomeOf(self.state())));
        }
        reply.ok(new DeliveryReport(next - 1, members, leftBehind, evidence.hasUnnamed()));
    }
}
