package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.WindowedMinimum;
import org.treecast.overlay.wire.Frame.Ping;

/**
 * How far a peer's clock is ahead of this daemon's. As in NTP, the quickest recent ping in each direction is taken to
 * have needed equally long. A small change, as from drift, is made slowly, so that a stream keeps its spacing.
 */
final class ClockOffset {
    private static final long WINDOW = seconds(10);
    private static final long LARGEST_SLEWED = millis(2);

    /** A change is made at this fraction of the time that passes: five times the drift of a poor clock. */
    private static final long SLEW_DIVISOR = 2000;

    // Each is a reading of the receiving clock less one of the sending clock.
    private final WindowedMinimum outwards = new WindowedMinimum(WINDOW);
    private final WindowedMinimum inwards = new WindowedMinimum(WINDOW);
    private long lead;
    private long updatedAt;

    long leadNanos() {
        return lead;
    }

    /** Until the first ping, the hello's reading of the peer's clock has to do. */
    void onHello(long peerClock, long now) {
        lead = peerClock - now;
        updatedAt = now;
    }

    void onPing(Ping ping, long now) {
        add(ping, now);
        if (outwards.get() + inwards.get() < -LARGEST_SLEWED) {
            // No round trip is negative, so one of the clocks has jumped or stood still.
            outwards.clear();
            inwards.clear();
            add(ping, now);
        }
        long error = outwards.get() - (outwards.get() + inwards.get()) / 2 - lead;
        long most = (now - updatedAt) / SLEW_DIVISOR;
        lead += Math.abs(error) > LARGEST_SLEWED ? error : Math.max(-most, Math.min(error, most));
        updatedAt = now;
    }

    private void add(Ping ping, long now) {
        outwards.add(ping.clock() - ping.echo(), now);
        inwards.add(now - ping.clock(), now);
    }
}
