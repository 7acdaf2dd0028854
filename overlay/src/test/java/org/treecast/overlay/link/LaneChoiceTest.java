package org.treecast.overlay.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import org.junit.jupiter.api.Test;

class LaneChoiceTest {
    private final LaneChoice choice = new LaneChoice(0);
    private long now;

    @Test
    void aLossyLinkThatIsIdleOrFastKeepsItsGroups() {
        assertThat(after(5, 0, 0.05, false)).isFalse();
        assertThat(after(5, 20_000_000, 0.05, false)).isFalse();
        assertThat(after(1, 1_000_000, 0.05, false)).isTrue();
    }

    @Test
    void groupsReturnOnceTheLaneHasLongBeenCleanAndOnlyNewLossMovesThemAgain() {
        assertThat(after(1, 1000, 0.05, false)).isTrue();
        assertThat(after(20, 1000, 0.05, true)).isTrue();

        assertThat(after(20, 1000, 0.05, true)).isFalse();

        assertThat(after(1, 1000, 0.04, false)).isTrue();
    }

    @Test
    void aLaneThatCarriesNothingIsGivenUp() {
        after(1, 1000, 0.05, false);

        assertThat(after(100, 0, 0, false)).isTrue();
        assertThat(after(30, 0, 0, false)).isFalse();
    }

    private boolean after(int seconds, int bytesPerSecond, double loss, boolean laneIsClean) {
        for (int i = 0; i < seconds; i++) {
            now += seconds(1);
            choice.onBatch(bytesPerSecond);
            choice.review(loss, laneIsClean, now);
        }
        return choice.isLossy();
    }
}
