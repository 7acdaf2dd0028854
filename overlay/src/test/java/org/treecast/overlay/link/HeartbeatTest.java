package org.treecast.overlay.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.StubPlatform;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Frame;

class HeartbeatTest {
    private static final long RTT = millis(10);

    private final StubPlatform platform = new StubPlatform();
    private final TestEnvironment test = platform.test;
    private final StubConnection connection = new StubConnection(Transport.TCP);
    private final Heartbeat heartbeat = new Heartbeat(platform.env, connection);

    @Test
    void aNewConnectionPingsBrisklyUntilItHasMeasuredThePath() {
        assertThat(pingsIn(seconds(2), false)).isEqualTo(10);

        measurePath();

        assertThat(pingsIn(seconds(10), false)).isEqualTo(5);
    }

    @Test
    void aWatchedLinkPingsFiveTimesASecond() {
        measurePath();

        assertThat(pingsIn(seconds(2), true)).isEqualTo(10);
    }

    @Test
    void aWatchedPeerIsOverdueAfterHalfASecond() {
        measurePath();

        pingsIn(millis(500), true);
        assertThat(heartbeat.isOverdue(1, false)).isFalse();
        pingsIn(millis(100), true);
        assertThat(heartbeat.isOverdue(1, false)).isTrue();
    }

    @Test
    void anIdlePeerIsOverdueAfterFiveSeconds() {
        measurePath();

        pingsIn(seconds(5), false);
        assertThat(heartbeat.isOverdue(0, false)).isFalse();
        pingsIn(millis(100), false);
        assertThat(heartbeat.isOverdue(0, false)).isTrue();
    }

    @Test
    void fullQueuesOrManyWatchersExcuseALongerSilence() {
        measurePath();

        pingsIn(seconds(2), true);

        assertThat(heartbeat.isOverdue(1, true)).isFalse();
        assertThat(heartbeat.isOverdue(10_000, false)).isFalse();
    }

    @Test
    void partOfAFrameIsASignOfLife() {
        test.advance(seconds(10));

        connection.showLife();

        assertThat(heartbeat.silence()).isZero();
    }

    @Test
    void timeInWhichThisDaemonDidNotRunIsNotHeldAgainstThePeer() {
        test.advance(seconds(10));

        heartbeat.forgive(seconds(9));

        assertThat(heartbeat.silence()).isEqualTo(seconds(1));
    }

    @Test
    void aPeerThatHasNotAnsweredTheEndOfARestIsOfferedNoOther() {
        measurePath();
        heartbeat.offerRest(true);
        heartbeat.onRest(new Frame.Rest(20));
        heartbeat.offerRest(false);

        assertThat(heartbeat.offerRest(true)).isNull();
        connection.showLife();
        assertThat(heartbeat.offerRest(true)).isEqualTo(new Frame.Rest(10));
    }

    @Test
    void aLinkRestsOnlyIfBothEndsOfferToAndThenAtTheLongerInterval() {
        measurePath();
        assertThat(heartbeat.offerRest(true)).isEqualTo(new Frame.Rest(10));
        assertThat(pingsIn(seconds(10), false)).isEqualTo(5);

        heartbeat.onRest(new Frame.Rest(20));

        assertThat(pingsIn(seconds(60), false)).isEqualTo(3);
    }

    @Test
    void aRestingPeerIsOverdueFiveSecondsAfterItsPingWasDue() {
        rest();

        pingsIn(seconds(15), false);
        assertThat(heartbeat.isOverdue(0, false)).isFalse();
        pingsIn(millis(100), false);
        assertThat(heartbeat.isOverdue(0, false)).isTrue();
    }

    @Test
    void theEndOfARestIsNoSilenceAndAWatchedPeerThenHasHalfASecond() {
        rest();
        pingsIn(seconds(9), false);

        assertThat(heartbeat.offerRest(false)).isEqualTo(new Frame.Rest(0));

        pingsIn(millis(500), true);
        assertThat(heartbeat.isOverdue(1, false)).isFalse();
        pingsIn(millis(100), true);
        assertThat(heartbeat.isOverdue(1, false)).isTrue();
    }

    private void rest() {
        measurePath();
        heartbeat.offerRest(true);
        heartbeat.onRest(new Frame.Rest(10));
    }

    private void measurePath() {
        for (int i = 0; i < Heartbeat.SETTLED_SAMPLES; i++) {
            heartbeat.onPing(new Frame.Ping(0, test.nowNanos() - RTT, true, false, Frame.Strain.NONE, false), false);
        }
    }

    /** Ticks for that long, while the peer is silent. */
    private int pingsIn(long nanos, boolean watched) {
        int pings = 0;
        for (long passed = 0; passed < nanos; passed += Heartbeat.BRISK_TICK) {
            pings += heartbeat.tick(true, watched, false, Frame.Strain.NONE) == null ? 0 : 1;
            test.advance(Heartbeat.BRISK_TICK);
        }
        return pings;
    }
}
