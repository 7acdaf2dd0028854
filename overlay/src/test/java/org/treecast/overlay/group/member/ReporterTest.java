package org.treecast.overlay.group.member;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;
import static org.treecast.overlay.env.TestEnvironment.id;
import static org.treecast.overlay.group.GroupSamples.claim;
import static org.treecast.overlay.group.GroupSamples.report;
import static org.treecast.overlay.group.GroupSamples.response;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.wire.RecordingMessenger;
import org.treecast.overlay.wire.Report;

class ReporterTest implements Reporter.Subject {
    private final TestEnvironment world = new TestEnvironment();
    private final RecordingMessenger messenger = new RecordingMessenger();
    private final Reporter reporter = new Reporter(world.env, messenger, new GroupLoad(world), this);
    private final List<Long> sentAtMs = new ArrayList<>();
    private boolean ownerAnswers;
    private long unanswered;

    @Override
    public Report compose(long serial, long seen) {
        sentAtMs.add(world.nowNanos() / 1_000_000);
        if (ownerAnswers) {
            world.soon(() -> reporter.onResponse(response(claim(1, 9), serial, serial)));
        }
        return report(1, serial, 9);
    }

    @Override
    public void onUnanswered(long nanos) {
        unanswered = nanos;
    }

    @Test
    void probesSlowDownFurtherInASilentGroupAndQuickenWithItsFirstMessage() {
        ownerAnswers = true;
        reporter.onNewOwner(id(9));
        world.advance(seconds(144));
        assertThat(sentAtMs).endsWith(31_000L, 63_000L, 103_000L, 143_000L);

        reporter.onFlow();
        world.advance(seconds(16));

        assertThat(sentAtMs).last().matches(at -> at > 144_000);
    }

    @Test
    void probesSlowDownToOneInSixteenSecondsWhileAStreamRuns() {
        ownerAnswers = true;
        reporter.onNewOwner(id(9));
        for (int second = 0; second < 50; second++) {
            reporter.onFlow();
            world.advance(seconds(1));
        }

        assertThat(sentAtMs).containsExactly(0L, 1000L, 3000L, 7000L, 15_000L, 31_000L, 47_000L);
    }

    @Test
    void allTheNewsOfOneTurnGoesAtOnceInOneReport() {
        ownerAnswers = true;
        reporter.onNewOwner(id(9));
        world.advance(millis(300));
        reporter.soon();
        reporter.soon();
        world.advance(0);

        assertThat(sentAtMs).containsExactly(0L, 300L);
    }

    @Test
    void anUnansweredReportIsRepeatedWithBackOff() {
        reporter.onNewOwner(id(9));
        world.advance(millis(1400));

        assertThat(sentAtMs).containsExactly(0L, 100L, 200L, 400L, 600L, 1000L, 1400L);
        assertThat(unanswered).isEqualTo(millis(1400));
    }

    @Test
    void nothingIsSentBeforeAnOwnerIsKnownOrAfterTheClose() {
        reporter.soon();
        world.advance(seconds(5));
        reporter.onNewOwner(id(9));
        reporter.close();
        reporter.soon();
        world.advance(seconds(5));

        assertThat(messenger.posted).isEmpty();
    }
}
