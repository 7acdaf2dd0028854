package org.treecast.lab.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.treecast.config.LinkMode;
import org.treecast.lab.system.Cluster;

/** Conversations with a real daemon that has no peer. */
final class ApiTarget implements Target {
    private static final int INPUTS_A_DAEMON = 1000;
    private static final long PATIENCE_MS = 20;

    private final Path folder;
    private final Selector selector = Selector.open();
    private final ByteBuffer replies = ByteBuffer.allocateDirect(1 << 16);
    private Cluster cluster;
    private int inputs;

    ApiTarget(Path folder) throws IOException {
        this.folder = folder;
    }

    @Override
    public List<byte[]> samples() {
        return Stream.of(
                        "JOIN g\nSEND g 2\nhi\nSEND g 0\n\nFINISH g\nLEAVE g\n",
                        "create h tree=la-lcp delivery=live\r\nTREE h\r\nPING h\r\nDELETE h\r\n",
                        "CREATE b tree=bloom\nSEND b 1\nx\n",
                        "STAY s\nSTATUS\nUNSTAY s\n",
                        "EVENTS\nEVENTS after=1 wait=yes\n",
                        "TREE 10.0.0.5@232.1.2.3\nREVOKE a:1:" + "A".repeat(86) + "\n",
                        "DOCTOR\nJOIN 127.0.0.1:1/5\n")
                .map(text -> text.getBytes(UTF_8))
                .toList();
    }

    /** A bridge would send to wherever the input says, so its addresses are left to {@link AddressTarget}. */
    @Override
    public void read(byte[] input) throws Exception {
        if (new String(input, ISO_8859_1).toLowerCase(Locale.ROOT).contains("udp")) {
            return;
        }
        if (inputs++ % INPUTS_A_DAEMON == 0) {
            close();
            cluster = new Cluster(Files.createTempDirectory(folder, "api"))
                    .linkingBy(LinkMode.TCP)
                    .start("a");
        }
        try (SocketChannel socket = SocketChannel.open(UnixDomainSocketAddress.of(cluster.socket("a")))) {
            socket.write(ByteBuffer.wrap(input));
            socket.shutdownOutput().configureBlocking(false).register(selector, SelectionKey.OP_READ);
            while (selector.select(PATIENCE_MS) > 0 && socket.read(replies.clear()) >= 0) {
                selector.selectedKeys().clear();
            }
            selector.selectedKeys().clear();
        }
    }

    /** It fails if the daemon has counted an internal error, which is in the log. */
    @Override
    public void close() throws IOException {
        if (cluster != null) {
            cluster.close();
        }
    }
}
