package org.treecast.lab.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.treecast.client.Treecast;

/** {@code treecast send} and {@code recv}, through daemons that are told nothing of the network. */
final class SendDistributor implements Distributor {
    private static final String GROUP = "files";

    @Override
    public Duration distribute(Stage stage, List<Site> hosts, Path file, List<Path> copies) throws IOException {
        DaemonCluster cluster = DaemonCluster.start(stage, hosts, List.of());
        List<Background<Long>> arrivals = new ArrayList<>();
        try (Treecast sender = cluster.connect(0)) {
            sender.create(GROUP);
            for (int i = 0; i < copies.size(); i++) {
                Child recv = cluster.command(stage, i + 1, "recv", GROUP, "--once");
                Path copy = copies.get(i);
                arrivals.add(Background.start(() -> store(recv, copy)));
            }
            DaemonCluster.awaitReceivers(sender, GROUP, copies.size());
        }
        long startNs = System.nanoTime();
        cluster.command(stage, 0, "send", GROUP, file.toString()).awaitSuccess(COPY_TIMEOUT);
        long endNs = startNs;
        for (Background<Long> arrival : arrivals) {
            endNs = Math.max(endNs, arrival.await(COPY_TIMEOUT, () -> new IOException("a copy has stalled")));
        }
        return Duration.ofNanos(endNs - startNs);
    }

    /** Returns when the copy ended. */
    private static long store(Child recv, Path copy) throws IOException {
        Files.copy(recv.output(), copy);
        long endNs = System.nanoTime();
        recv.awaitSuccess();
        return endNs;
    }
}
