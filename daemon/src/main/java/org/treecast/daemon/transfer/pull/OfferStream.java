package org.treecast.daemon.transfer.pull;

import java.time.Duration;
import org.treecast.daemon.transfer.protocol.PushOffer;

/** The latest that one push has offered, and whether it still does. For any thread. */
final class OfferStream {
    /** A push that has made no offer for this long has gone. */
    private static final long SILENCE_NS = Duration.ofMinutes(1).toNanos();

    private volatile PushOffer latest;
    private volatile long offeredNs = System.nanoTime();
    private volatile boolean ended;

    OfferStream(PushOffer first) {
        latest = first;
    }

    void onOffer(PushOffer offer) {
        latest = offer;
        offeredNs = System.nanoTime();
    }

    void onEnd() {
        ended = true;
    }

    PushOffer latest() {
        return latest;
    }

    boolean isOver() {
        return ended || System.nanoTime() - offeredNs > SILENCE_NS;
    }
}
