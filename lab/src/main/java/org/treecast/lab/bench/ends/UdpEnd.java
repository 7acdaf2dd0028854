package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.List;
import org.treecast.lab.netns.SiteLan;

/** A program at either side of a UDP bridge. Its argument is the port. */
final class UdpEnd implements SendingEnd {
    private static final int RECEIVE_BUFFER_BYTES = 8 << 20;

    private final DatagramChannel channel;

    UdpEnd(List<String> args) throws IOException {
        InetSocketAddress to = address(args);
        channel = open(to);
        if (to.getAddress().isMulticastAddress()) {
            channel.setOption(StandardSocketOptions.IP_MULTICAST_TTL, 8)
                    .setOption(StandardSocketOptions.IP_MULTICAST_IF, lan());
        }
        channel.connect(to);
    }

    static Verifier listen(List<String> args) throws IOException {
        InetSocketAddress at = address(args);
        DatagramChannel channel = open(at).setOption(StandardSocketOptions.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
                .bind(at);
        if (at.getAddress().isMulticastAddress()) {
            channel.join(at.getAddress(), lan());
        }
        var verifier = new Verifier(1);
        EndProcess.spawn(() -> {
            byte[] bytes = new byte[PayloadStamp.MAX_BYTES];
            ByteBuffer datagram = ByteBuffer.wrap(bytes);
            while (true) {
                channel.receive(datagram.clear());
                verifier.accept(bytes, 0, datagram.position());
            }
        });
        return verifier;
    }

    @Override
    public void send(byte[] message) throws IOException {
        channel.write(ByteBuffer.wrap(message));
    }

    /** A port on loopback, or a port and an IP multicast group. */
    private static InetSocketAddress address(List<String> args) {
        return args.size() == 1
                ? EndProcess.loopback(args.get(0))
                : new InetSocketAddress(args.get(1), Integer.parseInt(args.get(0)));
    }

    private static DatagramChannel open(InetSocketAddress address) throws IOException {
        return DatagramChannel.open(
                address.getAddress() instanceof Inet6Address
                        ? StandardProtocolFamily.INET6
                        : StandardProtocolFamily.INET);
    }

    private static NetworkInterface lan() throws IOException {
        return NetworkInterface.getByName(SiteLan.DEVICE);
    }
}
