package org.treecast.overlay.lane;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.wire.MalformedException;

/** The queue, with the assembler that reads what it writes. */
class SendQueueTest {
    private static final SendQueue.RepairTimes PATH = new SendQueue.RepairTimes(millis(50), millis(110), 0.05, false);

    private final TestEnvironment here = new TestEnvironment();
    private final SendQueue queue = new SendQueue(here.env);
    private final FrameAssembler assembler = new FrameAssembler(here.env);
    private final List<String> whole = new ArrayList<>();

    private record Sent(ByteBuf content, List<SendQueue.Chunk> chunks) {}

    @AfterEach
    void invariantsHold() {
        queue.checkInvariants();
        assembler.checkInvariants();
    }

    @Test
    void partsInAnyOrderAndAnyNumberOfTimesMakeEachFrameOnce() {
        queue.add(frame("a long frame"), 5, false, 0);
        queue.add(frame("x"), 5, false, 0);
        List<Sent> packets = sendAll(0);

        for (int index : List.of(3, 2, 0, 2, 3, 1, 0)) {
            receive(packets.get(index));
        }

        assertThat(whole).containsExactly("x", "a long frame");
    }

    @Test
    void aFrameWithADeadlinePassesTheOthersAndTheirRepairs() {
        queue.add(frame("first"), 5, false, 0);
        lose(sendAll(0), 0);
        queue.add(frame("later"), 5, false, 0);
        queue.add(frame("timed"), 5, true, seconds(1));

        sendAll(0).forEach(this::receive);

        assertThat(whole).containsExactly("timed", "first", "later");
    }

    @Test
    void onlyTheLastRepairThatCanComeInTimeIsRepeatedAndNoneFollows() {
        ByteBuf video = frame("video");
        queue.add(video, 5, true, millis(300));

        lose(sendAll(0), millis(100));
        List<Sent> second = sendAll(millis(100));
        assertThat(second).hasSize(1);
        lose(second, millis(200));
        List<Sent> last = sendAll(millis(210));
        assertThat(last).hasSize(3);
        lose(last, millis(300));

        assertThat(sendAll(millis(300))).isEmpty();
        assertThat(queue.expired()).isOne();
        assertThat(video.refCnt()).isZero();
    }

    @Test
    void underCongestionNoRepairIsRepeated() {
        queue.add(frame("video"), 5, true, millis(200));
        var congested = new SendQueue.RepairTimes(millis(50), millis(110), 0.05, true);

        queue.onLost(sendAll(0).get(0).chunks.get(0), congested, millis(100));

        assertThat(sendAll(millis(150))).hasSize(1);
    }

    @Test
    void theReceiverFreesAFrameThatTheSenderHasGivenUp() {
        queue.add(frame("two parts"), 5, true, 0);
        List<Sent> packets = sendAll(0);
        receive(packets.get(0));
        lose(packets.subList(1, 2), millis(100));

        queue.add(frame("next"), 5, true, 0);
        sendAll(0).forEach(this::receive);
        receive(packets.get(1));

        assertThat(whole).containsExactly("next");
        assertThat(here.env.counters().snapshot()).containsEntry("lane_frames_incomplete", 1L);
    }

    @Test
    void partsThatDisagreeAboutTheirFrameAreMalformed() {
        assembler.add(new LanePacket.Piece(0, 0, 2, frame("a")));

        assertThatThrownBy(() -> assembler.add(new LanePacket.Piece(0, 2, 3, frame("b"))))
                .isInstanceOf(MalformedException.class);
    }

    private static ByteBuf frame(String text) {
        return Unpooled.copiedBuffer(text, US_ASCII);
    }

    /** In packets with room for one chunk. */
    private List<Sent> sendAll(long now) {
        List<Sent> packets = new ArrayList<>();
        while (queue.hasMore(now)) {
            ByteBuf content = Unpooled.buffer();
            packets.add(new Sent(content, queue.fill(content, 18)));
        }
        return packets;
    }

    private void lose(List<Sent> packets, long now) {
        packets.forEach(packet -> queue.onLost(packet.chunks.get(0), PATH, now));
    }

    private void receive(Sent packet) {
        var data = (LanePacket.Data) LanePacket.read(packet.content.duplicate());
        assembler.raiseFloor(data.floor());
        ByteBuf frame = assembler.add(data.pieces().get(0));
        if (frame != null) {
            whole.add(frame.toString(US_ASCII));
            frame.release();
        }
    }
}
