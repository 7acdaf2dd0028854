package org.treecast.overlay.stream.flow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.event.StreamEvent.MemberLeftBehind;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.Frame.Parting;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.LossClearance;
import org.treecast.overlay.wire.Progress;

/** The neighbour h2 has acknowledged the first three of nine messages when its edge ends. */
class LostNeighboursTest {
    private static final long SESSION = 5;
    private static final long STALL_TIMEOUT = seconds(10);

    private final LogFixture here = new LogFixture();
    private final Link link = here.linkTo(2);
    private final LossNotes group = new LossNotes();
    private final List<String> missed = new ArrayList<>();
    private final LostNeighbours lost = new LostNeighbours(
            here.env,
            "news",
            group,
            (names, streams) -> missed.addAll(streams.test(here.log) ? names : List.of()),
            () -> {});

    @Test
    void aLostNeighbourCountsWhereItLastStood() {
        part(Parting.LOST);

        assertThat(after(STALL_TIMEOUT - 1).held()).isEqualTo(4);
        assertThat(group.lost).containsExactly("h2");
        assertThat(lost.losses()).containsExactly(new Loss(link.peer(), 1, false));
    }

    @Test
    void afterTheStallTimeoutItIsLeftBehindButItsDataIsKept() {
        part(Parting.LOST);

        Progress progress = after(STALL_TIMEOUT);

        assertThat(progress.held()).isEqualTo(10);
        assertThat(progress.kept()).isEqualTo(4);
        assertThat(progress.lagging()).containsExactly("h2");
        assertThat(here.clock.events).containsExactly(new MemberLeftBehind("news", "h2", MemberLeftBehind.UNREACHABLE));
    }

    @Test
    void inTheEndItHasMissedTheStreamForGood() {
        part(Parting.LOST);

        assertThat(after(STALL_TIMEOUT + MemberLedger.RETENTION)).isEqualTo(Progress.at(10));
        assertThat(missed).containsExactly("h2");
    }

    @Test
    void itSpeaksForItselfOnceItIsBackUnlessItHasLostItsMemory() {
        part(Parting.LOST);

        lost.onAttached(link.peer(), SESSION + 1);
        assertThat(after(0).held()).isEqualTo(4);

        lost.onAttached(link.peer(), SESSION);
        assertThat(after(0)).isEqualTo(Progress.at(10));
    }

    @Test
    void theOwnersClearanceEndsTheWaitSoonAndBlamesOnlyTheDead() {
        part(Parting.LOST);

        lost.onCleared(new LossClearance(1, List.of("h3")));

        assertThat(lost.losses()).isEmpty();
        assertThat(after(0).held()).isEqualTo(4);
        assertThat(after(millis(500)).held()).isEqualTo(10);
        assertThat(missed).containsExactly("h3");
        assertThat(here.clock.events).isEmpty();
    }

    @Test
    void dataForThoseWhoMovedIsKeptUntilThisMemberHasAnEdgeAgain() {
        part(Parting.MOVED);
        assertThat(after(seconds(30)).kept()).isEqualTo(4);

        lost.onAttached(TestEnvironment.id(3), 1);

        assertThat(after(seconds(3)).kept()).isEqualTo(10);
        assertThat(group.lost).isEmpty();
        assertThat(missed).isEmpty();
    }

    @Test
    void nothingIsKeptForANeighbourThatLeft() {
        part(Parting.LEFT);

        assertThat(lost.isEmpty()).isTrue();
    }

    private void part(Parting how) {
        here.append(9);
        lost.onAttached(link.peer(), SESSION);
        lost.onDetached(link, SESSION, how, false, Map.of(LogFixture.NAME.id(), Progress.at(4)));
    }

    private Progress after(long nanos) {
        here.clock.advance(nanos);
        lost.checkInvariants();
        return lost.addTo(Progress.at(10), here.log);
    }
}
