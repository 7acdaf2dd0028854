package org.treecast.overlay.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.StreamEvent.SenderLost;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.NeighbourTable.TreeNeighbour;
import org.treecast.overlay.stream.flow.LaggardReporter;
import org.treecast.overlay.stream.flow.LossNotes;
import org.treecast.overlay.stream.flow.LostNeighbours;
import org.treecast.overlay.stream.forward.RecordingPath;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.stream.log.RetiredStreams;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.Frame.Need;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.StreamName;

/** What a member that has been in the group since time 0 sends on a new edge, which is made at 10 s. */
class EdgeHandshakeTest {
    private static final StreamName NAME = LogFixture.NAME;

    private final LogFixture here = new LogFixture();
    private final Environment env = here.env;
    private final Link link = here.linkTo(2);
    private final RecordingPath path = new RecordingPath(seconds(10));
    private final RetiredStreams retired = new RetiredStreams();
    private final LostNeighbours lost = new LostNeighbours(env, "news", new LossNotes(), (names, logs) -> {}, () -> {});
    private final NeighbourTable neighbours = new NeighbourTable(env, lost, time -> time, false, () -> {});
    private final StreamTable table = new StreamTable(
            env, here.history, here.member, neighbours, List.of(), retired, (to, denied) -> {}, this::newStream);
    private final EdgeHandshake handshake = new EdgeHandshake(env, here.member, table, retired, neighbours);

    @AfterEach
    void invariantsHold() {
        table.all().forEach(Stream::checkInvariants);
        here.history.checkInvariants();
    }

    @Test
    void eachEndSaysWhichNumberItNeedsNext() {
        oneMessageASecond(5);

        EdgeEnd own = handshake.describe(1, link, stream -> true);

        assertThat(own.streams()).extracting(EdgeEnd.Position::next).containsExactly(6L);
    }

    @Test
    void aNeighbourThatComesBackIsReplayedWhatItLacksAndThatCountsAsRepair() {
        Stream stream = oneMessageASecond(5);

        meet(0, List.of(needs(3)), List.of());
        stream.accept(here.message(6));

        assertThat(path.flush()).containsExactly(3L, 4L, 5L, 6L);
        assertThat(here.clock.counter("repair_packets")).isEqualTo(3);
    }

    @Test
    void aNeighbourThatIsAheadIsSentNothingThatItHas() {
        Stream stream = oneMessageASecond(5);

        meet(0, List.of(needs(7)), List.of());
        stream.accept(here.message(6));
        stream.accept(here.message(7));

        assertThat(path.flush()).containsExactly(7L);
    }

    @Test
    void aNewcomerIsToldOfTheStreamAndSentWhatCameSinceItJoined() {
        oneMessageASecond(5);

        meet(seconds(3), List.of(), List.of());

        List<Object> sent = path.flush();
        assertThat(sent.get(0))
                .isInstanceOfSatisfying(
                        Open.class, open -> assertThat(open.start()).isEqualTo(4));
        assertThat(sent).hasSize(3).endsWith(4L, 5L);
    }

    @Test
    void aStreamThatCameAndWentWhileThisMemberWasCutOffIsAskedForFromItsStart() {
        meet(0, List.of(), List.of(new EdgeEnd.Retired(NAME, 9, new Ending(true, seconds(2)))));

        assertThat(path.flush())
                .singleElement()
                .isInstanceOfSatisfying(
                        Open.class, open -> assertThat(open.next()).isOne());
    }

    @Test
    void aStreamThatEndedBeforeThisMemberJoinedIsOnlyRemembered() {
        meet(0, List.of(), List.of(new EdgeEnd.Retired(NAME, 9, new Ending(true, seconds(20)))));

        assertThat(path.flush()).isEmpty();
        assertThat(retired.hasEnded(NAME.id())).isTrue();
    }

    @Test
    void aStreamWhoseSenderVanishedIsFreedAndGoesOnWhereItStoodIfTheSenderReturns() {
        oneMessageASecond(5);
        here.clock.advance(seconds(70));
        assertThat(here.clock.events).containsExactly(new SenderLost("news", "h9/1"));
        assertThat(table.all()).isEmpty();

        TreeNeighbour neighbour = meet(0, List.of(), List.of());
        handshake.onOpen(neighbour, new Open(1, NAME, 1, Optional.empty(), 9, Progress.at(9)));

        assertThat(path.flush()).containsExactly(new Need(1, NAME.id(), 6));
    }

    private Stream newStream(BatchLog log, Stream.Expiry expiry) {
        LaggardReporter laggards = new LaggardReporter(env, "news", List::of);
        return new Stream(
                env,
                log,
                here.history,
                here.member,
                (to, fetch, repeats) -> 1,
                lost,
                laggards,
                new TimingMeter(here.env, here.member),
                new GroupTraffic(here.env),
                expiry);
    }

    private Stream oneMessageASecond(int count) {
        Stream stream = table.begin(NAME, 1);
        for (int number = 1; number <= count; number++) {
            stream.accept(here.message(number));
            here.clock.advance(seconds(1));
        }
        return stream;
    }

    private TreeNeighbour meet(long joinedAt, List<EdgeEnd.Position> streams, List<EdgeEnd.Retired> over) {
        here.clock.advance(Math.max(0, path.openedAt() - env.now()));
        EdgeEnd far = new EdgeEnd(1, 2, Optional.of(joinedAt), streams, over);
        TreeNeighbour neighbour = neighbours.attach(link, path, far, stream -> true);
        handshake.onFarEnd(neighbour, far);
        return neighbour;
    }

    private static EdgeEnd.Position needs(long next) {
        return new EdgeEnd.Position(NAME.id(), next, Progress.at(next));
    }
}
