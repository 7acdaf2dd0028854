package org.treecast.lab.sim;

import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Sender;

/** An application that sends. Each message says who sent it and which it is, and the time of each is kept. */
public final class Talker implements Sender.Listener {
    static final int STAMP_BYTES = 2 * Integer.BYTES;

    private final SimulatedDaemon daemon;
    private final VirtualLoop loop;
    private final Timeline timeline;
    private final String group;
    private final int id;
    private final Sender sender;
    private final List<Long> sentAt = new ArrayList<>();
    private final Result<Long> finished;
    private @Nullable Result<DeliveryReport> report;
    private long owed;
    private int size = 100;
    private int schedule;
    private boolean finishing;
    private boolean ended;
    private boolean failed;

    Talker(SimulatedDaemon daemon, Timeline timeline, String group, int id, Consumer<Talker> onFinished) {
        this.finished = new Result<>(() -> onFinished.accept(this));
        this.daemon = daemon;
        this.loop = daemon.run().loop();
        this.timeline = timeline;
        this.group = group;
        this.id = id;
        this.sender =
                loop.call(() -> daemon.run().node().multicast().sender(GroupRef.parse(group), Delivery.RELIABLE, this));
    }

    public Talker size(int bytes) {
        size = Math.max(STAMP_BYTES, bytes);
        return this;
    }

    /** Sends that many as fast as it is let. */
    public Talker send(long count) {
        owed += count;
        loop.soon(this::onRoom);
        return this;
    }

    public Talker perSecond(int rate) {
        int burst = 1 + rate / 1000;
        loop.handle(() -> tick(++schedule, burst, seconds(burst) / rate));
        return this;
    }

    private void tick(int mine, int burst, long interval) {
        if (mine == schedule && !finishing && !ended) {
            owed = burst;
            onRoom();
            loop.after(interval, () -> tick(mine, burst, interval));
        }
    }

    /** Finishes after what is owed. */
    public Result<Long> finish() {
        finishing = true;
        loop.soon(this::onRoom);
        return finished;
    }

    /** Finishes after what is owed, and asks what became of the stream at each receiver. */
    public Result<DeliveryReport> finishAwaitingReceivers() {
        report = new Result<>();
        finish();
        return report;
    }

    /** Goes without finishing. */
    public void vanish() {
        ended = true;
        loop.soon(sender::close);
    }

    @Override
    public void onRoom() {
        for (; owed > 0 && !ended && sender.hasRoom(); owed--) {
            sentAt.add(timeline.now());
            sender.send(
                    Unpooled.wrappedBuffer(new byte[size]).setInt(0, id).setInt(Integer.BYTES, sentAt.size()), 0, size);
        }
        if (finishing && owed == 0 && !ended) {
            ended = true;
            if (report == null) {
                sender.finish(finished);
            } else {
                sender.finish(true, report);
            }
        }
    }

    @Override
    public void onFailed(Refusal reason) {
        ended = true;
        failed = true;
        finished.refused(reason);
    }

    public SimulatedDaemon daemon() {
        return daemon;
    }

    public String group() {
        return group;
    }

    public int id() {
        return id;
    }

    public int sent() {
        return sentAt.size();
    }

    public long sentAt(long number) {
        return sentAt.get((int) number - 1);
    }

    public Result<Long> outcome() {
        return finished;
    }

    /** Whether the daemon that took its messages still runs, and took them all. */
    public boolean isBackedByItsDaemon() {
        boolean denied =
                finished.isDone() && !finished.isOk() && finished.refusal().code() == Refusal.Code.DENIED;
        return loop.isAlive() && !failed && !denied;
    }

    public boolean isSending() {
        return loop.isAlive() && !ended && !finishing;
    }

    public boolean awaitsReply() {
        return loop.isAlive() && finishing && !failed && !finished.isDone();
    }

    /** The bytes of this message and all later ones. */
    public long bytesFrom(long number) {
        return (sent() - number + 1) * size;
    }

    /** About how much history the messages sent until then take up. */
    public long costUntil(long time) {
        return sentAt.stream().filter(at -> at <= time).count() * (size + 300);
    }

    /** The name by which receivers know its stream. */
    String senderName() {
        return sender.toString();
    }
}
