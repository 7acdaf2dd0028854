package org.treecast.overlay.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.StubPlatform;
import org.treecast.overlay.env.Transport;
import org.treecast.probes.RttEstimate;

class TransportChoiceTest {
    private final StubPlatform platform = new StubPlatform();
    private final TransportChoice choice = new TransportChoice(platform.env);

    @Test
    void aShortPathStaysOnTcp() {
        assertThat(shouldLeave(Transport.TCP, 5)).isFalse();
    }

    @Test
    void aLongPathMovesToQuicOnceItIsMeasured() {
        assertThat(choice.shouldChange(Transport.TCP, path(50, 1), 0)).isFalse();

        assertThat(shouldLeave(Transport.TCP, 50)).isTrue();
        assertThat(choice.preferred()).isEqualTo(Transport.UDP);
    }

    @Test
    void betweenTheThresholdsALinkKeepsWhatItHas() {
        assertThat(shouldLeave(Transport.TCP, 15)).isFalse();
        assertThat(shouldLeave(Transport.TCP, 50)).isTrue();

        assertThat(shouldLeave(Transport.UDP, 15)).isFalse();
        assertThat(shouldLeave(Transport.UDP, 5)).isTrue();
    }

    @Test
    void lossOnTcpMovesEvenAShortPathToQuic() {
        StubConnection connection = new StubConnection(Transport.TCP);
        connection.setLossRate(0.05);
        platform.test.advance(seconds(1));

        choice.measure(connection, millis(5));

        assertThat(shouldLeave(Transport.TCP, 5)).isTrue();
    }

    @Test
    void aBlockedTransportIsTriedEverMoreRarely() {
        List<Integer> triedAtSecond = new ArrayList<>();

        for (int second = 0; second <= 60; second++) {
            if (shouldLeave(Transport.TCP, 50)) {
                triedAtSecond.add(second);
            }
            platform.test.advance(seconds(1));
        }

        assertThat(triedAtSecond).containsExactly(0, 4, 12, 28, 60);
    }

    private boolean shouldLeave(Transport current, int rttMs) {
        return choice.shouldChange(current, path(rttMs, Heartbeat.SETTLED_SAMPLES), seconds(10));
    }

    private static RttEstimate path(int rttMs, int samples) {
        RttEstimate rtt = new RttEstimate(Long.MAX_VALUE);
        for (int i = 0; i < samples; i++) {
            rtt.add(millis(rttMs), 0);
        }
        return rtt;
    }
}
