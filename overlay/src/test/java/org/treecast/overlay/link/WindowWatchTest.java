package org.treecast.overlay.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.overlay.env.TcpWindow;

/** The path has a round trip of 20 ms, so 50 Mbit/s needs a window of 125 kB. */
class WindowWatchTest {
    private long room = 6_250_000;
    private final WindowWatch watch = new WindowWatch(() -> room, 0);

    @Test
    void aFullWindowThatLeavesTheUplinkIdleIsStuntedThoughAcknowledgementsQueue() {
        sample(3, new TcpWindow(millis(45), 80_000, 80_000, true));
        assertThat(watch.isStunted()).isFalse();

        sample(1, new TcpWindow(millis(45), 80_000, 80_000, true));
        assertThat(watch.isStunted()).isTrue();
    }

    @Test
    void withNoQueueAtAllNothingNeedBeKnownOfTheUplink() {
        room = 0;

        sample(4, new TcpWindow(millis(21), 20_000, 20_000, true));

        assertThat(watch.isStunted()).isTrue();
        assertThat(watch.isCongested(0)).isFalse();
    }

    @ParameterizedTest
    @CsvSource({
        "large enough, 45, 300000, 300000, true",
        "not in use, 21, 20000, 80000, true",
        "still in slow start, 21, 80000, 80000, false",
        "a thin path, 200, 80000, 80000, true",
        "a broken path, 21, 80000, 1448, true"
    })
    void otherWindowsAreLeftAlone(String why, int rttMs, long inFlight, long allowed, boolean hasLost) {
        sample(10, new TcpWindow(millis(rttMs), inFlight, allowed, hasLost));

        assertThat(watch.isStunted()).as(why).isFalse();
    }

    @Test
    void aWindowThatOnlyBurstsFillIsNotStunted() {
        for (int burst = 0; burst < 10; burst++) {
            sample(2, new TcpWindow(millis(45), 80_000, 80_000, true));
            assertThat(watch.isStunted()).isFalse();
            sample(1, new TcpWindow(millis(45), 10_000, 80_000, true));
        }
    }

    @Test
    void aQueueIsRememberedForASecondButADelayedAcknowledgementIsNone() {
        sample(1, new TcpWindow(millis(60), 1448, 80_000, false));
        assertThat(watch.isCongested(0)).isFalse();

        sample(1, new TcpWindow(millis(60), 50_000, 80_000, false));
        assertThat(watch.isCongested(millis(900))).isTrue();
        assertThat(watch.isCongested(seconds(1))).isFalse();
    }

    private void sample(int times, TcpWindow window) {
        for (int i = 0; i < times; i++) {
            watch.onSample(window, millis(20), true, 0);
        }
    }
}
