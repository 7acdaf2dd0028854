package org.treecast.daemon.bridge;

import io.netty.channel.Channel;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.LogLimit;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Nanos;

/** Counts the datagrams that Linux dropped at the full buffers of UDP inputs. Java cannot ask a socket for that. */
final class KernelDropMonitor {
    private static final Logger LOG = LoggerFactory.getLogger(KernelDropMonitor.class);
    private static final List<Path> TABLES = List.of(Path.of("/proc/net/udp"), Path.of("/proc/net/udp6"));
    private static final int ADDRESS_COLUMN = 1;
    private static final int INODE_COLUMN = 9;
    private static final int DROPS_COLUMN = 12;
    private static final long PERIOD_NANOS = Nanos.seconds(1);

    private final Loop loop;
    private final Worker worker;
    private final Counters.Counter dropped;
    private final LogLimit warnings = new LogLimit(Duration.ofMinutes(1));
    private final Map<Channel, WatchedSocket> watches = new HashMap<>();
    private boolean polling;

    KernelDropMonitor(Loop loop, Worker worker) {
        this.loop = loop;
        this.worker = worker;
        dropped = loop.counters().named("bridge_kernel_drops");
    }

    /** Watches the socket until it closes. */
    void watch(Channel socket, String description) {
        watches.put(socket, new WatchedSocket(description, (InetSocketAddress) socket.localAddress(), 0));
        socket.closeFuture().addListener(closed -> loop.runOrPost(() -> watches.remove(socket)));
        if (!polling) {
            pollLater();
        }
    }

    private void pollLater() {
        polling = !watches.isEmpty();
        if (polling) {
            loop.after(PERIOD_NANOS, () -> worker.run(KernelDropMonitor::read, this::count, this::onUnreadable));
        }
    }

    private void count(Map<InetSocketAddress, Long> drops) {
        watches.replaceAll((socket, watch) -> {
            long fresh = drops.getOrDefault(watch.bound(), 0L) - watch.counted();
            if (fresh <= 0) {
                return watch;
            }
            dropped.add(fresh);
            if (warnings.admits()) {
                LOG.warn(
                        "The kernel dropped {} datagrams at {}; raise net.core.rmem_max, or send more slowly",
                        fresh,
                        watch.description());
            }
            return new WatchedSocket(watch.description(), watch.bound(), watch.counted() + fresh);
        });
        pollLater();
    }

    /** Polling stays off from now on. */
    private void onUnreadable(Exception failure) {
        LOG.info("Datagrams that the kernel drops are not counted: /proc/net/udp: {}", SystemError.of(failure));
    }

    /** A player's socket at the same address does not count. Of several of this daemon's, the worst stands for all. */
    private static Map<InetSocketAddress, Long> read() throws IOException {
        Map<InetSocketAddress, Long> drops = new HashMap<>();
        Set<String> own = null;
        for (Path table : Files.exists(TABLES.get(1)) ? TABLES : TABLES.subList(0, 1)) {
            List<String> rows = Files.readAllLines(table);
            for (String row : rows.subList(1, rows.size())) {
                String[] columns = row.strip().split(" +", -1);
                long count = Long.parseLong(columns[DROPS_COLUMN]);
                own = own == null && count > 0 ? openFiles() : own;
                if (own != null && own.contains("socket:[" + columns[INODE_COLUMN] + "]")) {
                    drops.merge(address(columns[ADDRESS_COLUMN]), count, Math::max);
                }
            }
        }
        return drops;
    }

    private static Set<String> openFiles() throws IOException {
        Set<String> names = new HashSet<>();
        try (DirectoryStream<Path> descriptors = Files.newDirectoryStream(Path.of("/proc/self/fd"))) {
            for (Path descriptor : descriptors) {
                try {
                    names.add(Files.readSymbolicLink(descriptor).toString());
                } catch (NoSuchFileException closedMeanwhile) {
                    LOG.trace("{} has been closed", descriptor);
                }
            }
        }
        return names;
    }

    /** The kernel prints an address as 32-bit words in the host's byte order. */
    private static InetSocketAddress address(String column) throws UnknownHostException {
        int colon = column.indexOf(':');
        ByteBuffer ip = ByteBuffer.allocate(colon / 2).order(ByteOrder.nativeOrder());
        for (int at = 0; at < colon; at += 8) {
            ip.putInt(HexFormat.fromHexDigits(column, at, at + 8));
        }
        int port = HexFormat.fromHexDigits(column, colon + 1, column.length());
        return new InetSocketAddress(InetAddress.getByAddress(ip.array()), port);
    }

    private record WatchedSocket(String description, InetSocketAddress bound, long counted) {}
}
