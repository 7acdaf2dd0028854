package org.treecast.overlay.stream.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.StreamName;

class RetiredStreamsTest {
    private static final StreamState DONE = new StreamState.Ended(BatchKind.DONE, 0);

    private final RetiredStreams retired = new RetiredStreams();

    @Test
    void anyNumberOfOneSendersStreamsStayOverInWhateverOrderTheyEnded() {
        LongStream.range(0, 100_000).map(id -> id ^ 5).filter(id -> id != 77).forEach(id -> add(id, DONE));

        assertThat(retired.get(0)).isNull();
        assertThat(LongStream.range(-1, 100_001).filter(id -> !retired.hasEnded(id)))
                .containsExactly(-1L, 77L, 100_000L);
    }

    @Test
    void shortStreamsDoNotPushOutOneWhoseSenderMayComeBack() {
        add(-5, StreamState.ABANDONED);
        LongStream.range(0, 10_000).forEach(id -> add(id, DONE));

        assertThat(retired.get(-5)).isNotNull();
        assertThat(retired.hasEnded(-5)).isFalse();
    }

    @Test
    void streamsOfEverNewSendersTakeBoundedMemory() {
        LongStream.range(0, 30_000).forEach(id -> add(2 * id, DONE));

        assertThat(retired.hasEnded(0)).isFalse();
        assertThat(retired.hasEnded(2 * 10_000)).isTrue();
    }

    private void add(long id, StreamState state) {
        retired.add(new RetiredStreams.Tombstone(new StreamName(id, new NodeId(0, 1), "a/1"), 1, 3, state, 0));
    }
}
