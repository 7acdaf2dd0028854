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

    private final Host host;
    private final DaemonRun process;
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

    Talker(Host host, Timeline timeline, String group, int id, Consumer<Talker> onFinished) {
        this.finished = new Result<>(() -> onFinished.accept(this));
        this.host = host;
        this.process = host.process();
        this.timeline = timeline;
        this.group = group;
        this.id = id;
        this.sender = process.call(
                () -> host.runningNode().multicast().sender(GroupRef.parse(group), Delivery.RELIABLE, this));
    }

    public Talker size(int bytes) {
        size = Math.max(STAMP_BYTES, bytes);
        return this;
    }

    /** Sends that many as fast as it is let. */
    public Talker send(long count) {
        owed += count;
        process.soon(this::onRoom);
        return this;
    }

    public Talker perSecond(int rate) {
        int burst = 1 + rate / 1000;
        process.handle(() -> tick(++schedule, burst, seconds(burst) / rate));
        return this;
    }

    private void tick(int mine, int burst, long interval) {
        if (mine == schedule && !finishing && !ended) {
            owed = burst;
            onRoom();
            process.after(interval, () -> tick(mine, burst, interval));
        }
    }

    /** Finishes after what is owed. */
    public Result<Long> finish() {
        finishing = true;
        process.soon(this::onRoom);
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
        process.soon(sender::close);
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

    public Host host() {
        return host;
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
    public boolean isStoodBy() {
        boolean denied =
                finished.isDone() && !finished.isOk() && finished.refusal().code() == Refusal.Code.DENIED;
        return process.isAlive() && !failed && !denied;
    }

    public boolean isSending() {
        return process.isAlive() && !ended && !finishing;
    }

    public boolean awaitsReply() {
        return process.isAlive() && finishing && !failed && !finished.isDone();
    }

    /** The bytes of this message and all later ones. */
    public long bytesFrom(long number) {
        return (sent() - number + 1) * size;
    }

    /** About how much history the messages sent until then take up. */
    public long costUntil(long time) {
        return sentAt.stream().filter(at -> at <= time).count() * (size + 300);
    }

    /** What receivers call it. */
    String word() {
        return sender.toString();
    }
}
