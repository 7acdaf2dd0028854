package org.treecast.overlay.lane;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import org.treecast.config.HostPort;
import org.treecast.lab.fuzz.Target;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Frame.LaneKey;

/**
 * A lane that has frames under way. Each input comes twice: as anybody's datagram, and as the content of a packet that
 * the peer has sealed. It is in the lane's package so that it can seal.
 */
public final class LaneTarget implements Target, LaneListener, DatagramPort {
    private static final int INPUTS_A_LANE = 100;
    private static final HostPort PEER = new HostPort("192.0.2.1", 7417);
    private static final Bytes SECRET = new Bytes(new byte[LaneKey.SECRET_BYTES]);

    private final SimulatedNetwork network = SimulatedNetwork.line("a").start();
    private final Environment env = network.host("a").inspect().environment();
    private final LaneTable table = new LaneTable(env);
    private final LaneKey key = table.add(this, PEER.port(), (from, datagram) -> this.lane.onDatagram(from, datagram));
    private final LaneCipher peer = new LaneCipher(key.id(), SECRET.array());
    private Lane lane;
    private long inputs;

    @Override
    public List<byte[]> samples() {
        return List.of(
                new byte[] {LanePacket.PROBE, 0, 0},
                report(2),
                report(7),
                HexFormat.of().parseHex("0100000000" + "0000000000010002abcd" + "0001000000020001ef"),
                HexFormat.of().parseHex("0100000001" + "0000000100020001ef"),
                HexFormat.of().parseHex("080000000000000001" + "00".repeat(20)));
    }

    @Override
    public void read(byte[] input) {
        if (inputs++ % INPUTS_A_LANE == 0) {
            startOver();
        }
        if (lane.hasRoom(true)) {
            lane.sendBy(env.now() + millis(50), Unpooled.wrappedBuffer(new byte[2000]));
        }
        table.onDatagram(PEER, Unpooled.wrappedBuffer(input));
        if (input.length <= PathSearch.LARGEST_BYTES - LaneCipher.OVERHEAD_BYTES) {
            receiveSealed(2 * inputs + 1, input);
        }
        network.runFor(Duration.ofMillis(5));
        lane.checkInvariants();
    }

    private void startOver() {
        if (lane != null) {
            lane.close();
        }
        lane = new Lane(env, this, key, key, PEER, this);
        lane.setWanted(true);
        network.runFor(Duration.ofMillis(1));
        receiveSealed(2 * inputs, report(2));
        network.runFor(Duration.ofMillis(1));
        assertThat(lane.isUp()).isTrue();
    }

    private void receiveSealed(long number, byte[] content) {
        ByteBuf packet = Unpooled.buffer();
        peer.seal(number, Unpooled.buffer().writeBytes(content), packet);
        table.onDatagram(PEER, packet);
    }

    private static byte[] report(int newest) {
        ByteBuf content = Unpooled.buffer();
        new LanePacket.Arrivals(newest, 0, 0, new long[] {0b11011, 0, 0, 0}).write(content);
        return ByteBufUtil.getBytes(content);
    }

    @Override
    public int number() {
        return PEER.port();
    }

    @Override
    public void send(HostPort to, ByteBuf packet) {
        assertThat(packet.readableBytes()).isLessThanOrEqualTo(PathSearch.LARGEST_BYTES);
        packet.release();
    }

    @Override
    public byte[] secret(int bytes) {
        return new byte[bytes];
    }

    @Override
    public void onFrame(ByteBuf frame) {
        assertThat(frame.readableBytes()).isPositive();
        frame.release();
    }

    @Override
    public void onStateChanged() {}

    @Override
    public void onRoom() {}

    @Override
    public void onUnanswered() {}

    @Override
    public void onSent(int wireBytes) {}

    @Override
    public long uplinkWaitNanos() {
        return 0;
    }

    @Override
    public void onConfirmed(int frameBytes, long sentAt, long arrivedAt) {}

    @Override
    public void onMalformed(String what) {}
}
