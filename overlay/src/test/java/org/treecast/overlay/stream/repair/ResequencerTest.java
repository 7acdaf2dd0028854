package org.treecast.overlay.stream.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.BatchKind;

class ResequencerTest {
    private final LogFixture here = new LogFixture();
    private final List<Long> askedFrom = new ArrayList<>();
    private final Resequencer resequencer =
            new Resequencer(here.env, here.log, here.history, here.log::offer, () -> askedFrom.add(here.log.next()));

    @AfterEach
    void invariantsHold() {
        resequencer.checkInvariants();
    }

    @Test
    void batchesWaitForTheHoleBeforeThem() {
        assertThat(resequencer.hold(here.message(3))).isTrue();
        assertThat(resequencer.hold(here.message(2))).isTrue();
        assertThat(resequencer.hold(here.message(3))).isFalse();

        here.append(1);
        resequencer.advance();
        here.clock.advance(seconds(60));

        assertThat(here.log.next()).isEqualTo(4);
        assertThat(askedFrom).isEmpty();
    }

    @Test
    void aHoleThatLastsIsAskedForEverMoreRarely() {
        resequencer.hold(here.message(2));

        here.clock.advance(seconds(15));

        assertThat(askedFrom).containsExactly(1L, 1L, 1L);
    }

    @Test
    void withALatencyAHoleIsAGapWhenTheNextMessageIsDue() {
        here.member.setLive(true);
        here.member.setLatency(millis(200));
        resequencer.hold(here.message(3));

        here.clock.advance(millis(199));
        assertThat(here.log.next()).isEqualTo(1);
        here.clock.advance(millis(1));

        assertThat(here.log.at(2).kind).isEqualTo(BatchKind.GAP);
        assertThat(here.log.at(3).kind).isEqualTo(BatchKind.MESSAGES);
    }
}
