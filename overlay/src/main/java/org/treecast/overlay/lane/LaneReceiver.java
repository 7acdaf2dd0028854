package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.lane.LanePacket.Arrivals;

/** The receiving half of a lane. It admits each authentic packet once, and decides when to report what has come. */
final class LaneReceiver {
    static final long REPORT_DELAY = millis(10);

    /** Fewer packets than this may wait longer, or reports would take much of a thin uplink. */
    private static final int FEW_PACKETS = 4;

    static final long LAZY_REPORT_DELAY = millis(30);

    /** So many packets bring a report at once. Each packet is then in several reports, and any of them will do. */
    private static final int PACKETS_PER_REPORT = 48;

    /** A report of a new hole is the request for its repair. It is repeated, since there may be time for one only. */
    private static final int REQUEST_COPIES = 3;

    private static final long REQUEST_SPACING = millis(2);

    private final Environment env;
    private final LaneCipher cipher;
    private final ArrivalWindow window;
    private final Consumer<Arrivals> reports;
    private final Alarm nextReport;
    private final ByteBuf content = Unpooled.wrappedBuffer(new byte[PathSearch.LARGEST_BYTES]);
    private int unreported;
    private int requestsLeft;
    private boolean newest;

    LaneReceiver(Environment env, LaneCipher cipher, Consumer<Arrivals> reports) {
        this.env = env;
        this.cipher = cipher;
        this.reports = reports;
        this.window = new ArrivalWindow(env.now());
        this.nextReport = new Alarm(env.scheduler(), this::report);
    }

    /** Null for a packet that is forged, replayed or of an unknown type. The result lasts until the next call. */
    @Nullable
    LanePacket open(ByteBuf datagram) {
        long number = LaneCipher.number(datagram, window.newest());
        if (!window.isNew(number)) {
            env.count("lane_packets_replayed");
            return null;
        } else if (!cipher.open(number, datagram, content)) {
            env.count("lane_packets_forged");
            return null;
        }
        long skipped = number - window.newest() - 1;
        newest = skipped >= 0;
        window.add(number, env.now());
        LanePacket packet = LanePacket.read(content);
        if (packet == null) {
            env.count("lane_packets_unknown");
        } else if (packet instanceof LanePacket.Data) {
            window.countData(skipped, env.now());
        }
        if (!(packet instanceof Arrivals)) {
            scheduleReport(skipped > 0);
        }
        return packet;
    }

    /** Whether the packet that was opened last is the newest so far. An older one may come from an old address. */
    boolean wasNewest() {
        return newest;
    }

    double lossRate() {
        return window.lossRate();
    }

    void close() {
        nextReport.cancel();
    }

    private void scheduleReport(boolean newHole) {
        if (++unreported >= PACKETS_PER_REPORT) {
            report();
        }
        if (newHole) {
            requestsLeft = REQUEST_COPIES;
            nextReport.soon();
        } else {
            nextReport.within(unreported < FEW_PACKETS ? LAZY_REPORT_DELAY : REPORT_DELAY);
        }
    }

    private void report() {
        unreported = 0;
        reports.accept(window.report(env.now()));
        requestsLeft = Math.max(0, requestsLeft - 1);
        if (requestsLeft > 0) {
            nextReport.within(REQUEST_SPACING);
        }
    }
}
