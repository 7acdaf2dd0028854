package org.treecast.overlay.lane;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class QueueGaugeTest {
    private final QueueGauge gauge = new QueueGauge();

    @Test
    void theTimeThatALargePacketTakesOnASlowPathIsNoQueue() {
        arrives(0, 30, 10);

        assertThat(arrives(1, 1400, 25)).isZero();
        assertThat(arrives(2, 1400, 45)).isEqualTo(millis(20));
        assertThat(arrives(3, 30, 30)).isEqualTo(millis(20));
    }

    @Test
    void theTailOfABurstMetTheQueueThoughTheProbeAfterItDidNot() {
        arrives(0, 1400, 10);
        arrives(5, 1400, 50);
        arrives(9, 30, 10);
        arrives(12, 1400, 10);

        assertThat(LongStream.rangeClosed(0, 12).filter(gauge::metQueue))
                .containsExactly(1L, 2L, 3L, 4L, 5L, 6L, 7L, 8L, 9L);
    }

    private long arrives(long number, int bytes, int transitMs) {
        long sentAt = millis(number);
        return gauge.onArrived(new SentPacket(number, sentAt, bytes, List.of()), sentAt + millis(transitMs), sentAt);
    }
}
