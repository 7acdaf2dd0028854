package org.treecast.overlay.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.StubPlatform;
import org.treecast.overlay.env.TcpWindow;
import org.treecast.overlay.env.Transport;
import org.treecast.probes.RttEstimate;

class TransportChoiceTest {
    private final StubPlatform platform = new StubPlatform();
    private final TransportChoice choice = new TransportChoice(platform.env);
    private final StubConnection connection = new StubConnection(Transport.TCP);
    private final WindowWatch window = new WindowWatch(() -> 6_250_000, platform.env.now());

    @Test
    void aCleanPathStaysOnTcpHoweverLong() {
        run(10, 100_000, healthy());

        assertThat(shouldLeave(Transport.TCP, 5)).isFalse();
        assertThat(shouldLeave(Transport.TCP, 200)).isFalse();
    }

    @Test
    void bulkThatOutgrowsTheKernelsBuffersMovesToQuicOnceThePathIsMeasured() {
        run(10, 3_000_000, healthy());
        assertThat(choice.shouldChange(Transport.TCP, path(50, 1), 0)).isFalse();

        assertThat(shouldLeave(Transport.TCP, 50)).isTrue();
        assertThat(choice.preferred()).isEqualTo(Transport.UDP);
    }

    @Test
    void lossMovesEvenAShortPathToQuicAndOnlyAShortOneComesBack() {
        connection.setLossRate(0.05);
        run(10, 1000, healthy());
        assertThat(shouldLeave(Transport.TCP, 5)).isTrue();

        platform.test.advance(seconds(601));

        assertThat(shouldLeave(Transport.UDP, 15)).isFalse();
        assertThat(shouldLeave(Transport.UDP, 5)).isTrue();
    }

    @Test
    void lossBehindAQueueCountsOnlyIfItLastsUnderLoad() {
        connection.setLossRate(0.05);
        run(20, 100_000, new TcpWindow(millis(100), 50_000, 400_000, true));
        run(600, 0, healthy());
        assertThat(shouldLeave(Transport.TCP, 50)).isFalse();

        run(40, 100_000, healthy());
        assertThat(shouldLeave(Transport.TCP, 50)).isTrue();
    }

    @Test
    void aWindowThatIsStuntedAgainAfterARenewalMovesToQuic() {
        assertThat(run(20, 10_000, stunted(51))).isOne();
        assertThat(shouldLeave(Transport.TCP, 50)).isFalse();

        assertThat(run(15, 10_000, stunted(51))).isZero();
        assertThat(shouldLeave(Transport.TCP, 50)).isTrue();
    }

    @Test
    void behindAQueueItIsRenewedTwiceFirst() {
        assertThat(run(35, 10_000, stunted(80))).isEqualTo(2);
        assertThat(shouldLeave(Transport.TCP, 50)).isFalse();

        assertThat(run(20, 10_000, stunted(80))).isZero();
        assertThat(shouldLeave(Transport.TCP, 50)).isTrue();
    }

    @Test
    void renewalsThatDoNotHelpComeEverMoreRarely() {
        assertThat(run(6000, 10_000, stunted(80))).isBetween(3, 6);
    }

    @Test
    void aBlockedTransportIsTriedEverMoreRarely() {
        connection.setLossRate(0.05);
        run(10, 1000, healthy());
        List<Integer> triedAtSecond = new ArrayList<>();

        for (int second = 0; second <= 60; second++) {
            if (shouldLeave(Transport.TCP, 50)) {
                triedAtSecond.add(second);
            }
            platform.test.advance(seconds(1));
        }

        assertThat(triedAtSecond).containsExactly(0, 4, 12, 28, 60);
    }

    private static TcpWindow healthy() {
        return new TcpWindow(millis(50), 0, 400_000, false);
    }

    private static TcpWindow stunted(int rttMs) {
        return new TcpWindow(millis(rttMs), 50_000, 50_000, true);
    }

    /** Runs so many ticks of 100 ms on a path of 50 ms, and returns how many renewals were called for. */
    private int run(int ticks, int bytesEach, TcpWindow sample) {
        int renewals = 0;
        for (int i = 0; i < ticks; i++) {
            platform.test.advance(millis(100));
            choice.onSent(bytesEach);
            window.onSample(sample, millis(50), true, platform.env.now());
            choice.measure(connection, window, millis(50));
            renewals += choice.shouldRenew(window) ? 1 : 0;
        }
        return renewals;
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
