package org.treecast.overlay.uplink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.config.HostPort;
import org.treecast.config.OverlaySettings;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.TcpWindow;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Frame.Marker;
import org.treecast.overlay.wire.Frame.MarkerEcho;
import org.treecast.overlay.wire.MalformedException;

/** Each frame here begins with a letter that names its feed, and the tests read the letters off the wire. */
class UplinkSchedulerTest {
    private static final long RATE = 1_000_000;

    private TestEnvironment world = new TestEnvironment();
    private Uplink uplink = new Uplink(world.env);

    /** A connection that the test opens and shuts, and whose far end joins fragments. */
    private final class Valve implements Connection {
        private final Reassembler farEnd = new Reassembler(world.env.allocator());
        private final List<String> frames = new ArrayList<>();
        private final Map<Character, Long> bytes = new HashMap<>();
        private final LinkQueue queue = uplink.open(this, () -> millis(10));
        private long allowance = Long.MAX_VALUE;
        private boolean backedUp = true;
        private double lossRate;
        private int room;

        void let(long more) {
            allowance = more;
            queue.onRoom();
        }

        void feed(char letter, Flow flow, int count, int size) {
            int[] left = {count};
            queue.enqueue(
                    () -> {
                        queue.send(
                                world.env.allocator().heapBuffer().writeByte(letter),
                                world.env.allocator().heapBuffer().writeZero(size - 1));
                        return --left[0] > 0;
                    },
                    flow);
        }

        @Override
        public void send(ByteBuf frame) {
            send(frame, Unpooled.EMPTY_BUFFER);
        }

        @Override
        public void send(ByteBuf head, ByteBuf body) {
            ByteBuf frame = Unpooled.wrappedBuffer(head, body);
            allowance -= frame.readableBytes();
            ByteBuf whole = Reassembler.isFragment(frame) ? farEnd.add(frame) : frame.retain();
            frame.release();
            if (whole != null) {
                char letter = (char) whole.getByte(0);
                frames.add(letter + ":" + whole.readableBytes());
                bytes.merge(letter, (long) whole.readableBytes(), Long::sum);
                whole.release();
            }
        }

        @Override
        public boolean hasRoom() {
            return allowance > 0;
        }

        @Override
        public boolean isBackedUp() {
            return backedUp && !hasRoom();
        }

        @Override
        public void setRoom(int newRoom) {
            room = newRoom;
        }

        @Override
        public NodeId peer() {
            return TestEnvironment.id(2);
        }

        @Override
        public Optional<PeerCertificate> certificate() {
            return Optional.empty();
        }

        @Override
        public Transport transport() {
            return Transport.TCP;
        }

        @Override
        public HostPort remoteAddress() {
            return new HostPort("10.0.0.2", 1);
        }

        @Override
        public void listen(Listener listener) {}

        @Override
        public long unsentBytes() {
            return 0;
        }

        @Override
        public long arrivals() {
            return 0;
        }

        @Override
        public double lossRate() {
            return lossRate;
        }

        @Override
        public Optional<TcpWindow> tcpWindow() {
            return Optional.of(new TcpWindow(millis(13), 0, 0, lossRate > 0));
        }

        @Override
        public void close() {}
    }

    @Test
    void aSmallFramePassesALargeOneThatHasBegun() {
        Valve link = link();
        link.let(1);
        link.feed('f', reliable(), 1, 1_000_000);
        link.feed('c', reliable(), 1, 100);
        link.feed('v', live(), 1, 1316);

        link.let(Long.MAX_VALUE);

        assertThat(link.frames).containsExactly("v:1316", "c:100", "f:1000000");
    }

    @Test
    void aPeerOfTheFirstReleaseGetsEachFrameWhole() {
        Valve link = new Valve();
        link.let(1);

        link.feed('f', reliable(), 1, 1_000_000);

        assertThat(link.frames).containsExactly("f:1000000");
    }

    @Test
    void aFrameThatHasBegunIsFinishedThoughItsFeedIsDropped() {
        Valve link = link();
        link.let(1);
        link.feed('f', reliable(), 2, 100_000);

        link.queue.dropFeeds();
        link.let(Long.MAX_VALUE);

        assertThat(link.frames).containsExactly("f:100000");
    }

    @Test
    void aClosedQueueKeepsNoBuffer() {
        Valve link = link();
        link.let(1);
        link.feed('f', reliable(), 2, 100_000);

        link.queue.close();
        link.farEnd.close();

        assertThat(((UnpooledByteBufAllocator) world.env.allocator()).metric().usedHeapMemory())
                .isZero();
    }

    @Test
    void manyLargeFramesAtOnceStayWithinWhatThePeerHolds() {
        Valve link = link();
        link.let(0);
        for (int i = 0; i < 40; i++) {
            link.feed('f', i % 2 == 0 ? reliable() : live(), 1, 1 << 20);
        }

        link.let(Long.MAX_VALUE);

        assertThat(link.frames).hasSize(40);
    }

    @Test
    void equalsShareTheDeclaredRateByBytesWhateverTheirFramesAndNeighbours() {
        declare();
        Valve one = link();
        Valve other = link();
        Flow wide = reliable();
        one.feed('a', wide, 1000, 60_000);
        other.feed('a', wide, 1000, 60_000);
        one.feed('b', reliable(), 100_000, 1000);

        world.advance(seconds(10));

        long large = one.bytes.get('a') + other.bytes.get('a');
        assertThat((double) large / one.bytes.get('b')).isBetween(0.9, 1.1);
        assertThat(large + one.bytes.get('b')).isBetween(9 * RATE, 10 * RATE * 20 / 21);
        assertThat(uplink.use().full()).isTrue();
    }

    @Test
    void aLiveFloodOnAnotherLinkLeavesAReliableFlowALittle() {
        declare();
        Valve one = link();
        Valve other = link();
        one.feed('v', live(), 100_000, 1000);
        other.feed('f', reliable(), 100_000, 1000);

        world.advance(seconds(10));

        assertThat(other.bytes.get('f')).isBetween(RATE / 20, RATE);
    }

    @Test
    void burstsThatWaitOnlyBrieflyDoNotFillTheDeclaredRate() {
        declare();
        Valve link = link();
        Flow video = live();
        for (int frame = 0; frame < 20; frame++) {
            link.feed('v', video, 30, 1000);
            world.advance(millis(50));
            assertThat(uplink.use().full()).isFalse();
        }
    }

    @Test
    void aConnectionHoldsLessOnlyIfItsTransportIsWhatHoldsItBack() {
        Valve slowPath = link();
        Valve slowProcessor = link();
        slowProcessor.backedUp = false;
        int atFirst = slowPath.room;
        for (Valve link : List.of(slowPath, slowProcessor)) {
            link.let(0);
            link.feed('f', reliable(), 1000, 1000);
        }

        for (int turn = 0; turn < 10; turn++) {
            slowPath.let(1000);
            slowProcessor.let(1000);
            world.advance(millis(50));
        }

        assertThat(slowPath.room).isLessThan(atFirst);
        assertThat(slowProcessor.room).isGreaterThan(atFirst);
    }

    @Test
    void fragmentsThatDoNotAddUpOrAskTooMuchAreMalformed() {
        Reassembler fragments = new Reassembler(world.env.allocator());
        fragments.add(fragment(1, 10));

        assertThatThrownBy(() -> fragments.add(fragment(1, 10))).isInstanceOf(MalformedException.class);
        assertThatThrownBy(() -> fragments.add(fragment(2, -1))).isInstanceOf(MalformedException.class);
        assertThatThrownBy(() -> fragments.add(Reassembler.header(world.env.allocator(), 3, 0)))
                .isInstanceOf(MalformedException.class);
        assertThatThrownBy(() -> IntStream.range(4, 12).forEach(number -> fragments.add(fragment(number, 4_000_000))))
                .isInstanceOf(MalformedException.class);
        fragments.close();
    }

    @Test
    void theWaitForALostPacketIsNotTakenForAQueue() {
        Valve link = link();
        link.queue.meter.delivery.onTransit(0, 0);
        link.queue.onEcho(new MarkerEcho(new Marker(0, 0), millis(70)));
        link.queue.onEcho(new MarkerEcho(new Marker(0, millis(25)), millis(95)));
        link.queue.meter.boundQueueing();
        assertThat(link.queue.meter.queueingNanos()).isEqualTo(millis(70));

        link.lossRate = 0.05;
        link.queue.meter.boundQueueing();

        assertThat(link.queue.meter.queueingNanos())
                .as("the kernel's round trip less the path's")
                .isEqualTo(millis(3));
    }

    private ByteBuf fragment(int number, int toCome) {
        return Reassembler.header(world.env.allocator(), number, toCome).writeByte(0);
    }

    private void declare() {
        OverlaySettings usual = OverlaySettings.defaults("h1");
        world = new TestEnvironment(
                TestEnvironment.id(1),
                new OverlaySettings(
                        usual.name(),
                        usual.peers(),
                        usual.advertise(),
                        usual.link(),
                        usual.fanout(),
                        RATE,
                        false,
                        usual.stallTimeout(),
                        usual.maxLag(),
                        usual.historyBytes(),
                        usual.windowBytes(),
                        usual.maxOwned(),
                        usual.trees()));
        uplink = new Uplink(world.env);
    }

    private Valve link() {
        Valve link = new Valve();
        link.queue.onPeerTakesPart(true);
        return link;
    }

    private static Flow live() {
        return new Flow(Flow.Priority.LIVE);
    }

    private static Flow reliable() {
        return new Flow(Flow.Priority.RELIABLE);
    }
}
