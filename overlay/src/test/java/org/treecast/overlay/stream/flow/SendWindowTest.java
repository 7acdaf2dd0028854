package org.treecast.overlay.stream.flow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.Progress;

class SendWindowTest {
    private static final int BATCH = 16 << 10;
    private static final long SIZE = 8 * BATCH;
    private static final long SHARE = 100 * BATCH;

    private final LogFixture here = new LogFixture();
    private final SendWindow window = new SendWindow(SIZE);

    @Test
    void aSenderMaySendALittleBeforeItHearsAnything() {
        assertThat(window.limit()).isEqualTo(64 << 10);
    }

    @Test
    void theWindowBeginsWhereTheSlowestApplicationIs() {
        here.append(8, BATCH);

        acknowledge(8, 3, SHARE);

        assertThat(window.limit()).isEqualTo(3 * BATCH + SIZE);
    }

    @Test
    void aMemberWithLittleHistoryToSpareNarrowsIt() {
        here.append(8, BATCH);

        acknowledge(8, 8, 2 * BATCH);

        assertThat(window.limit()).isEqualTo(10 * BATCH);
    }

    @Test
    void aLostMemberStopsTheSenderOnlyAWholeShareAhead() {
        here.append(150, BATCH);

        acknowledge(2, 50, SHARE);
        assertThat(window.limit()).isEqualTo(50 * BATCH + SIZE);

        acknowledge(2, 150, SHARE);
        assertThat(window.limit()).isEqualTo(2 * BATCH + SHARE);
    }

    @Test
    void aMemberThatComesBackFarBehindHalvesTheRateWhileItCatchesUp() {
        here.append(50, BATCH);
        acknowledge(50, 50, SHARE);
        long before = window.limit();

        acknowledge(10, 10, SHARE);
        assertThat(window.limit()).isEqualTo(before);

        acknowledge(20, 20, SHARE);
        assertThat(window.limit()).isEqualTo(before + 5 * BATCH);
    }

    @Test
    void onALongFastPathItGrowsToThreeRoundTripsOfData() {
        here.append(8, BATCH);
        here.clock.advance(millis(100));

        window.onProgress(progress(8, 8, SHARE), here.log, true, here.env.now());

        assertThat(window.limit()).isEqualTo((8 + 3 * 8) * BATCH);
    }

    private void acknowledge(long batchesHeld, long batchesTaken, long share) {
        window.onProgress(progress(batchesHeld, batchesTaken, share), here.log, false, here.env.now());
        window.checkInvariants();
    }

    private static Progress progress(long held, long taken, long share) {
        return new Progress(held + 1, taken + 1, 1, share, true, List.of(), List.of());
    }
}
