package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.LaneInfo;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Frame.LaneKey;
import org.treecast.overlay.wire.MalformedException;

/**
 * The datagram lane to one peer. It is up once a probe has been answered, and goes down when the answers stop or the
 * path narrows. It joins the sending half to the receiving half, and keeps their one timer.
 */
public final class Lane {
    /** Short enough for the NATs that forget a UDP flow after 30 s. */
    private static final long KEEPALIVE = seconds(5);

    private static final long RETRY_INTERVAL = millis(100);

    /** Beyond some round trips: after this long the peer is called on the link, and after that the lane is down. */
    private static final long CALL_TIMEOUT = millis(100);

    private static final long DOWN_TIMEOUT = seconds(1);

    /** After a call from either end, both send probes for so long. */
    private static final long CALL_TIME = seconds(3);

    /** A lane that has been silent for this long may have lost its way through a NAT. */
    private static final long STALE_TIME = seconds(12);

    /** A pulse goes on for this long after it was last asked for. */
    public static final long PULSE_TIME = seconds(12);

    /** A path that loses less than this needs no lane. */
    private static final double CLEAN_LOSS = 0.003;

    private final Environment env;
    private final LaneListener listener;
    private final PacketWriter out;
    private final LaneSender sender;
    private final LaneReceiver receiver;
    private final FrameAssembler frames;
    private final Alarm prompt;
    private final Alarm timer;
    private boolean wanted;
    private boolean up;
    private boolean stale;
    private boolean called;
    private boolean closed;
    private long calledUntil;
    private long heardAt;
    private long pulseInterval;
    private long pulseUntil;

    /** @param address where the peer is thought to be, until a packet shows otherwise */
    public Lane(
            Environment env, DatagramPort port, LaneKey own, LaneKey peer, HostPort address, LaneListener listener) {
        this.env = env;
        this.listener = listener;
        out = new PacketWriter(
                env, port, new LaneCipher(peer.id(), peer.secret().array()), address, listener);
        sender = new LaneSender(env, out, listener);
        receiver = new LaneReceiver(env, new LaneCipher(own.id(), own.secret().array()), report -> {
            report.write(out.begin());
            out.finish();
        });
        frames = new FrameAssembler(env);
        prompt = new Alarm(env.scheduler(), this::service);
        timer = new Alarm(env.scheduler(), this::service);
        calledUntil = env.now();
        pulseUntil = env.now();
        heardAt = env.now() - STALE_TIME;
    }

    public boolean isUp() {
        return up;
    }

    /** How long ago a packet of the peer's last came. */
    public long silenceNanos() {
        return env.now() - heardAt;
    }

    /** Whether either end has a use for it, and it works or has only just been asked for. */
    public boolean isInUse() {
        return silenceNanos() < STALE_TIME || calledUntil - env.now() > 0;
    }

    /** While it is wanted, it looks for a path and keeps that open. Its state changes only in a later turn. */
    public void setWanted(boolean now) {
        if (now && !wanted) {
            stale = up && silenceNanos() >= STALE_TIME;
            if (!up || stale) {
                calledUntil = env.now() + CALL_TIME;
                sender.path.hurry(env.now());
                listener.onUnanswered();
            }
            prompt.soon();
        }
        wanted = now;
    }

    /** The peer wants it. A packet from this end may be needed to open the way. */
    public void onCalled() {
        calledUntil = env.now() + CALL_TIME;
        sender.path.hurry(env.now());
        if (up) {
            sender.sendProbe(0, env.now());
        }
        prompt.soon();
    }

    /** Has it send something at least this often for a while, so that the peer can tell a pause from a death. */
    public void pulse(long intervalNanos) {
        long now = env.now();
        pulseInterval = pulseUntil - now > 0 ? Math.min(pulseInterval, intervalNanos) : intervalNanos;
        pulseUntil = now + PULSE_TIME;
    }

    public boolean hasRoom(boolean timed) {
        return up && sender.hasRoom(timed);
    }

    /** The uplink's scheduler paces whole frames. This has the packets of a long one keep to that pace too. */
    public void setUplinkPace(double bytesPerSecond) {
        sender.setUplinkPace(bytesPerSecond);
    }

    /** Whether frames wait for the path. */
    public boolean isBackedUp() {
        return sender.isBackedUp();
    }

    /** Takes over a frame, which is repaired for as long as the lane is up. It must be up. */
    public void send(ByteBuf frame) {
        sender.add(frame, false, 0);
        prompt.soon();
    }

    /** As {@link #send}, ahead of other frames. It is sent once at least, and repaired until the deadline. */
    public void sendBy(long deadline, ByteBuf frame) {
        sender.add(frame, true, deadline);
        prompt.soon();
    }

    public double lossRate() {
        return sender.lossRate();
    }

    public double incomingLossRate() {
        return receiver.lossRate();
    }

    /** Whether it has shown that the path loses next to nothing, but for congestion. */
    public boolean isClean() {
        return sender.rate.losesLessThan(CLEAN_LOSS);
    }

    public LaneInfo info() {
        return new LaneInfo(
                up,
                sender.path.packetBytes(),
                lossRate(),
                incomingLossRate(),
                sender.queue.repairs(),
                sender.queue.expired(),
                (long) sender.limit(),
                sender.rate.isCongested(env.now()));
    }

    public void close() {
        closed = true;
        up = false;
        sender.startOver(env.now());
        receiver.close();
        prompt.cancel();
        timer.cancel();
    }

    public void checkInvariants() {
        check(up || sender.queue.unsentBytes(false) == 0, "a lane that is down holds no frames");
        check(closed || !(wanted || sender.isBackedUp()) || prompt.isSet() || timer.isSet(), "a lane in use is served");
        sender.checkInvariants();
        frames.checkInvariants();
    }

    /** The datagram is lent, and must bear this lane's ID. */
    public void onDatagram(HostPort from, ByteBuf datagram) {
        try {
            LanePacket packet = receiver.open(datagram);
            if (packet == null) {
                return;
            }
            boolean moved = receiver.wasNewest() && out.redirect(from);
            if (moved || (!up && silenceNanos() > DOWN_TIMEOUT)) {
                sender.path.hurry(env.now());
                prompt.soon();
            }
            heardAt = env.now();
            if (packet instanceof LanePacket.Data data) {
                onData(data);
            } else if (packet instanceof LanePacket.Arrivals report) {
                sender.onReport(report, env.now());
                prompt.soon();
            }
        } catch (MalformedException e) {
            listener.onMalformed(String.valueOf(e.getMessage()));
        }
    }

    private void onData(LanePacket.Data data) {
        frames.raiseFloor(data.floor());
        for (LanePacket.Piece piece : data.pieces()) {
            ByteBuf frame = closed ? null : frames.add(piece);
            if (frame != null) {
                listener.onFrame(frame);
            }
        }
    }

    private void service() {
        long now = env.now();
        reviewState(now);
        if (closed) {
            return;
        }
        long wait = up ? sender.sendData(now) : Long.MAX_VALUE;
        wait = Math.min(wait, search(now));
        wait = Math.min(wait, up ? keepAlive(now) : Long.MAX_VALUE);
        if (wait != Long.MAX_VALUE) {
            timer.within(Math.max(0, wait));
        }
        if (hasRoom(true)) {
            listener.onRoom();
        }
    }

    private void reviewState(long now) {
        long unanswered = sender.unansweredNanos(now);
        long rtt = sender.rtt().ceiling();
        if (stale) {
            goDown();
        } else if (up && (sender.hasNarrowed() || unanswered > DOWN_TIMEOUT + 4 * rtt)) {
            env.count("lanes_lost");
            goDown();
        } else if (!up && sender.path.packetBytes() > 0) {
            up = true;
            listener.onStateChanged();
        }
        boolean overdue = up && unanswered > CALL_TIMEOUT + 2 * rtt;
        if (overdue && !called) {
            listener.onUnanswered();
        }
        called = overdue;
    }

    private void goDown() {
        stale = false;
        up = false;
        sender.startOver(env.now());
        listener.onStateChanged();
    }

    /** Returns how long until the next round of probes. */
    private long search(long now) {
        if (!wanted && calledUntil - now <= 0) {
            return Long.MAX_VALUE;
        }
        if (sender.path.untilNextRound(now) <= 0) {
            sender.path.takeRound(now).forEach(bytes -> sender.sendProbe(bytes, now));
            if (wanted && !up && sender.path.isPastQuickRounds()) {
                listener.onUnanswered();
            }
        }
        return sender.path.untilNextRound(now);
    }

    /** Sends a probe after too long a pause. Returns how long until the next is due. */
    private long keepAlive(long now) {
        if (sender.idleNanos(now) >= longestPause(now)) {
            sender.sendProbe(0, now);
        }
        long pause = longestPause(now);
        return pause == Long.MAX_VALUE ? pause : pause - sender.idleNanos(now);
    }

    private long longestPause(long now) {
        long pause = Math.min(sender.tailDelay(), wanted ? KEEPALIVE : Long.MAX_VALUE);
        pause = Math.min(pause, pulseUntil - now > 0 ? pulseInterval : Long.MAX_VALUE);
        return Math.min(pause, sender.awaitsReport() ? RETRY_INTERVAL : Long.MAX_VALUE);
    }
}
