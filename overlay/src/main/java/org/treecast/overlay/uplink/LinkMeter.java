package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.function.LongSupplier;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.FrameSink;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Frame.Ping;

/** What is known of one connection or lane: what it delivers, loses and queues, and how much it may have under way. */
public final class LinkMeter {
    private static final double LOSS_THRESHOLD = 0.005;
    private static final long MIN_WINDOW_BYTES = 64 << 10;
    private static final long WINDOW_TIME = millis(200);
    private static final int WINDOW_ROUND_TRIPS = 5;

    final DeliveryMeter delivery;

    private final Environment env;
    private final FrameSink sink;
    private final LongSupplier rtt;
    private final boolean crossesUplink;
    private final SendMeter data;
    private long window = Long.MAX_VALUE;
    private long mostQueueing = Long.MAX_VALUE;
    private long receivedBytes;

    LinkMeter(Environment env, FrameSink sink, LongSupplier rtt) {
        this.env = env;
        this.sink = sink;
        this.rtt = rtt;
        this.crossesUplink = sink.crossesUplink();
        this.delivery = new DeliveryMeter(env.now());
        this.data = new SendMeter(seconds(1), env.now());
    }

    public void onReceived(int bytes) {
        receivedBytes += bytes;
    }

    /** A ping tells when this daemon's last one arrived. */
    public void onPing(Ping ping) {
        delivery.onTransit(ping.clock() - ping.echo(), env.now());
    }

    /** For a sink that confirms delivery. The two times are those of one packet, the second on the peer's clock. */
    public void onConfirmed(int frameBytes, long sentAt, long arrivedAt) {
        delivery.onConfirmed(frameBytes == 0 ? 0 : WireBytes.of(frameBytes), sentAt, arrivedAt, env.now());
    }

    /** What groups have sent in the last second, on the wire. */
    public long bytesPerSecond() {
        return data.bytesPerSecond(env.now());
    }

    /** Control frames are left out, so that a capacity is what flows can have. */
    void onSent(Flow flow, int wireBytes) {
        delivery.onSent(wireBytes);
        if (flow.priority.isLive() || flow.priority == Flow.Priority.RELIABLE) {
            data.onSent(wireBytes, env.now());
        }
    }

    boolean isLane() {
        return sink.confirmsDelivery();
    }

    boolean crossesUplink() {
        return crossesUplink;
    }

    long rttNanos() {
        return rtt.getAsLong();
    }

    double lossRate() {
        return sink.lossRate();
    }

    boolean isLosing() {
        return lossRate() > LOSS_THRESHOLD;
    }

    /** Whether more than that share of the window is under way. */
    boolean fillsWindow(double share) {
        return hasWindow() && delivery.unconfirmedBytes() >= share * (double) window;
    }

    boolean hasWindow() {
        return window != Long.MAX_VALUE;
    }

    /**
     * Netty's QUIC takes data far faster than it sends it, and would hold seconds of it. So what such a link has under
     * way is kept to a few round trips' worth. Returns whether that has grown.
     */
    boolean fitWindow(boolean peerEchoes, long now) {
        long before = window;
        window = Long.MAX_VALUE;
        if (peerEchoes && crossesUplink && sink.transport() == Transport.UDP) {
            long rate = Math.max(delivery.rate(WINDOW_TIME, 0, now), delivery.rate(5 * WINDOW_TIME, 0, now));
            window = Math.max(isLosing() ? MIN_WINDOW_BYTES : FrameSink.MAX_ROOM_BYTES, (long)
                    (rate / 1e9 * (WINDOW_TIME + WINDOW_ROUND_TRIPS * rttNanos())));
        }
        return window > before;
    }

    /** How long frames queue on the way. */
    long queueingNanos() {
        return Math.min(delivery.queueingNanos(), mostQueueing);
    }

    /** Behind a lost packet, markers wait for its repair. That is no queue, and TCP's own round trip leaves it out. */
    void boundQueueing() {
        mostQueueing = isLosing()
                ? sink.tcpWindow()
                        .map(tcp -> Math.max(0, tcp.rttNanos() - rttNanos()))
                        .orElse(Long.MAX_VALUE)
                : Long.MAX_VALUE;
    }

    /** The bytes that have arrived since the last call. */
    long takeReceivedBytes() {
        long bytes = receivedBytes;
        receivedBytes = 0;
        return bytes;
    }
}
