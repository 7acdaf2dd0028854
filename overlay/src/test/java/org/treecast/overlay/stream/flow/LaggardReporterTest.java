package org.treecast.overlay.stream.flow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.event.StreamEvent.MemberLeftBehind;
import org.treecast.overlay.wire.Progress;

class LaggardReporterTest {
    private static final Progress H2_LAGS = new Progress(1, 1, 1, 1, true, List.of("h2"), List.of());

    private final TestEnvironment clock = new TestEnvironment();
    private final LaggardReporter reporter = new LaggardReporter(clock.env, "news", List::of);

    @Test
    void aMemberIsReportedOnceHoweverManyStreamsItLacksAndForHoweverLong() {
        reporter.onProgress(Progress.NOBODY, H2_LAGS);
        reporter.onProgress(Progress.NOBODY, H2_LAGS);
        clock.advance(seconds(600));
        reporter.onProgress(H2_LAGS, H2_LAGS);

        assertThat(clock.events).containsExactly(new MemberLeftBehind("news", "h2", MemberLeftBehind.LAGGING));
    }

    @Test
    void aMemberThatFallsBehindAgainMuchLaterIsReportedAgain() {
        reporter.onProgress(Progress.NOBODY, H2_LAGS);
        clock.advance(seconds(600));
        reporter.onProgress(Progress.NOBODY, H2_LAGS);

        assertThat(clock.events).hasSize(2);
    }

    @Test
    void aNeighbourThatIsOutOfReachIsNotAlsoReportedAsSlow() {
        new LaggardReporter(clock.env, "news", () -> List.of("h2")).onProgress(Progress.NOBODY, H2_LAGS);

        assertThat(clock.events).isEmpty();
    }
}
