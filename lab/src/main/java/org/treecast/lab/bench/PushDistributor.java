package org.treecast.lab.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.treecast.client.Treecast;

/** {@code treecast push} and {@code pull}. The time ends with {@code push}, so it includes hashing and syncing. */
final class PushDistributor implements Distributor {
    private static final String GROUP = "files";

    @Override
    public Duration distribute(Stage stage, List<Site> hosts, Path file, List<Path> copies) throws IOException {
        DaemonCluster cluster = DaemonCluster.start(stage, hosts, List.of());
        try (Treecast sender = cluster.connect(0)) {
            sender.create(GROUP);
            for (int i = 0; i < copies.size(); i++) {
                cluster.command(
                        stage,
                        i + 1,
                        "pull",
                        GROUP,
                        String.valueOf(copies.get(i).getParent()));
            }
            DaemonCluster.awaitReceivers(sender, GROUP, copies.size());
        }
        long startNs = System.nanoTime();
        cluster.command(stage, 0, "push", GROUP, file.toString()).awaitSuccess(COPY_TIMEOUT);
        return Duration.ofNanos(System.nanoTime() - startNs);
    }
}
