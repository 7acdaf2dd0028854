package org.treecast.overlay.lane;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class LossDetectorTest {
    private final LossDetector detector = new LossDetector();
    private final ArrivalWindow peer = new ArrivalWindow(0);

    @Test
    void aPacketIsLostOnlyOnceALaterOneHasCome() {
        send(0, 4);

        assertThat(report(0, 0, 2)).containsExactly(0L, 2L);
        assertThat(lost(0)).containsExactly(1L);
        assertThat(lost(seconds(5))).isEmpty();
        detector.checkInvariants();
    }

    @Test
    void afterOnePacketThatWasOnlyOvertakenTheNextIsWaitedFor() {
        send(0, 2);
        report(0, 1);
        assertThat(lost(0)).containsExactly(0L);
        report(millis(8), 0);

        send(2, 6);
        report(millis(20), 3, 5);
        assertThat(lost(millis(27))).isEmpty();
        assertThat(report(millis(28), 2)).containsExactly(2L);
        assertThat(lost(millis(31))).containsExactly(4L);
    }

    private void send(long first, long end) {
        LongStream.range(first, end).forEach(number -> detector.onSent(new SentPacket(number, 0, 100, List.of())));
    }

    private List<Long> report(long now, long... arrived) {
        LongStream.of(arrived).forEach(number -> peer.add(number, now));
        return detector.onReport(peer.report(now), peer.newest(), now).stream()
                .map(SentPacket::number)
                .toList();
    }

    private List<Long> lost(long now) {
        return detector.takeLost(now).stream().map(SentPacket::number).toList();
    }
}
