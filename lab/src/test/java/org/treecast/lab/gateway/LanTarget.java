package org.treecast.lab.gateway;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.treecast.config.IpAddress;
import org.treecast.lab.fuzz.Target;

/** Packets on a gateway's LAN. Most get a right checksum; if the first byte is 255, the rest is a whole packet. */
public final class LanTarget implements Target {
    private static final int INPUTS_A_NETWORK = 2000;

    private final String protocol;
    private Sites sites;
    private int inputs;

    public LanTarget(String protocol) {
        this.protocol = protocol;
    }

    @Override
    public List<byte[]> samples() {
        List<byte[]> samples = new ArrayList<>();
        for (Ip ip : Ip.values()) {
            IpAddress from = ip.voice(1, 9);
            List<byte[]> packets = protocol.equals("pim")
                    ? List.of(
                            Layouts.hello(from, 105),
                            Layouts.sharedJoinPrune(from, ip.voice(1, 1), ip.anySource(1), true, ip.host(2, 9)),
                            Layouts.register(
                                    ip.host(1, 9),
                                    ip.host(1, 1),
                                    Layouts.datagram(ip.host(99, 9), ip.anySource(1), 8, new byte[16]),
                                    false),
                            Layouts.joinPrune(from, ip.voice(1, 1), ip.host(2, 9), ip.sourceSpecific(1), true))
                    : List.of(
                            Layouts.oldQuery(from),
                            Layouts.oldMessage(from, false, ip.anySource(1)),
                            Layouts.report(from, Layouts.TO_EX, ip.anySource(1), List.of(ip.host(2, 9))),
                            Layouts.datagram(ip.host(1, 9), ip.either("10.78.1.255", "ff02::1"), 8, new byte[16]),
                            Layouts.datagram(ip.host(1, 9), ip.anySource(1), 8, new byte[16]));
            for (byte[] packet : packets) {
                if (ip == familyOf(ip.ordinal())) {
                    samples.add(tagged(ip.ordinal(), Seen.read(packet).payload()));
                    samples.add(tagged(255, packet));
                }
            }
        }
        return samples;
    }

    @Override
    public void read(byte[] input) {
        if (input.length < 5) {
            return;
        }
        if (inputs++ % INPUTS_A_NETWORK == 0) {
            sites = new Sites() {};
            sites.gateway("a", "lan-prefix=10.78.99.0/24,fd78:99::/64", "broadcast-port=5000");
            sites.runFor(1);
        }
        Ip ip = familyOf(input[0]);
        byte[] rest = Arrays.copyOfRange(input, 1, input.length);
        IpAddress from = (input[0] & 2) == 0 ? ip.voice(1, 9) : ip.either("10.78.0.1", "fe80::1");
        sites.lan("a")
                .put(
                        input[0] == -1
                                ? rest
                                : Layouts.control(
                                        from,
                                        ip.either("224.0.0.13", "ff02::d"),
                                        protocol.equals("pim") ? Layouts.PIM : ip == Ip.V4 ? 2 : 58,
                                        rest));
        sites.runFor(inputs % 100 == 0 ? 1 : 0.001);
    }

    private Ip familyOf(int tag) {
        return protocol.equals("mld") || (protocol.equals("pim") && (tag & 1) == 1) ? Ip.V6 : Ip.V4;
    }

    private static byte[] tagged(int tag, byte[] bytes) {
        return ByteBuffer.allocate(1 + bytes.length).put((byte) tag).put(bytes).array();
    }
}
