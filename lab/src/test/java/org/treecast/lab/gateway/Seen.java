package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.treecast.config.IpAddress;

/**
 * An IP packet, as a host on a virtual LAN reads it.
 *
 * @param offset of the payload in its datagram
 * @param more whether further fragments follow
 */
record Seen(IpAddress source, IpAddress destination, int protocol, int ttl, int offset, boolean more, byte[] payload) {
    static Seen read(byte[] packet) {
        ByteBuffer in = ByteBuffer.wrap(packet);
        if (packet[0] >> 4 == 4) {
            int headerBytes = (packet[0] & 0xF) * 4;
            assertThat(Layouts.checksum(Arrays.copyOf(packet, headerBytes))).isEqualTo((short) 0xFFFF);
            assertThat((int) in.getChar(2)).isEqualTo(packet.length);
            return new Seen(
                    address(packet, 12, 4),
                    address(packet, 16, 4),
                    packet[9],
                    packet[8] & 0xFF,
                    (in.getChar(6) & 0x1FFF) * 8,
                    (packet[6] & 0x20) != 0,
                    Arrays.copyOfRange(packet, headerBytes, packet.length));
        }
        assertThat(40 + in.getChar(4)).isEqualTo(packet.length);
        boolean extended = packet[6] == 0 || packet[6] == 44;
        int fragment = packet[6] == 44 ? in.getChar(42) : 0;
        return new Seen(
                address(packet, 8, 16),
                address(packet, 24, 16),
                packet[extended ? 40 : 6],
                packet[7] & 0xFF,
                fragment & ~7,
                (fragment & 1) != 0,
                Arrays.copyOfRange(packet, extended ? 48 : 40, packet.length));
    }

    boolean isQuery() {
        return protocol == (source.isV4() ? 2 : 58) && payload[0] == (byte) (source.isV4() ? 0x11 : 130);
    }

    IpAddress queriedGroup() {
        return source.isV4() ? address(payload, 4, 4) : address(payload, 8, 16);
    }

    private static IpAddress address(byte[] bytes, int at, int length) {
        return IpAddress.of(Arrays.copyOfRange(bytes, at, at + length));
    }
}
