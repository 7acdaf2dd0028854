package org.treecast.overlay.mesh;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TunnelWindowTest {
    private static final long KIB = 1 << 10;
    private static final long RTT = millis(50);

    private final TunnelWindow window = new TunnelWindow();
    private long now;

    @Test
    void creditMakesRoomInAFullWindow() {
        window.onSent(64 * KIB, now);
        assertThat(window.hasRoom()).isFalse();

        window.onCredit(TunnelWindow.CREDIT_BYTES, now, RTT);

        assertThat(window.hasRoom()).isTrue();
        assertThat(window.underWay()).isEqualTo(48 * KIB);
    }

    @Test
    void itDoublesWhileItDrainsInARoundTripUpToFourMebibytes() {
        assertThat(sizesWhenDrainingTakes(RTT, 8)).containsExactly(64L, 128L, 256L, 512L, 1024L, 2048L, 4096L, 4096L);
    }

    @Test
    void itKeepsItsSizeBehindAShortQueue() {
        sizesWhenDrainingTakes(RTT, 2);

        assertThat(sizesWhenDrainingTakes(RTT + millis(200), 2)).containsExactly(256L, 256L);
    }

    @Test
    void itHalvesBehindALongQueueDownToItsFirstSize() {
        sizesWhenDrainingTakes(RTT, 2);

        assertThat(sizesWhenDrainingTakes(RTT + millis(400), 4)).containsExactly(256L, 128L, 64L, 64L);
    }

    /** Fills and drains the window so many times, and returns how many KiB it took each time. */
    private List<Long> sizesWhenDrainingTakes(long nanos, int rounds) {
        List<Long> sizes = new ArrayList<>();
        while (sizes.size() < rounds) {
            while (window.hasRoom()) {
                window.onSent(KIB, now);
            }
            sizes.add(window.underWay() / KIB);
            now += nanos;
            window.onCredit(window.underWay(), now, RTT);
            window.checkInvariants();
        }
        return sizes;
    }
}
