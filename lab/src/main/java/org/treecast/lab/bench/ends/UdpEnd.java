package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.List;

/** A program at either side of a UDP bridge. Its argument is the port. */
final class UdpEnd implements Outlet {
    private static final int RECEIVE_BUFFER_BYTES = 8 << 20;

    private final DatagramChannel channel;

    UdpEnd(List<String> args) throws IOException {
        channel = DatagramChannel.open().connect(End.loopback(args.get(0)));
    }

    static Verifier listen(List<String> args) throws IOException {
        DatagramChannel channel = DatagramChannel.open()
                .setOption(StandardSocketOptions.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
                .bind(End.loopback(args.get(0)));
        var verifier = new Verifier(1);
        End.spawn(() -> {
            byte[] bytes = new byte[Stamp.MAX_BYTES];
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
}
