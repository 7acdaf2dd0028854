package org.treecast.daemon.link;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.daemon.loop.Natives;

/** The hosts of one test. Closing them checks that every buffer was released, and that no task threw. */
final class PortHosts implements AutoCloseable {
    static final HostPort LOOPBACK = new HostPort("127.0.0.1", 0);

    private final List<PortHost> hosts = new ArrayList<>();
    private final Path folder;
    private final NetworkKey key;

    PortHosts(Path folder) throws Problem {
        this.folder = folder;
        key = NetworkKey.generate(folder.resolve("key"));
    }

    static ConditionFactory await() {
        return Awaitility.await()
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(2))
                .atMost(Duration.ofSeconds(30));
    }

    /** A host with no port yet. */
    PortHost add(Natives natives, HandshakeLimits limits) throws Problem, IOException {
        return add(natives, limits, key);
    }

    PortHost start(Natives natives) throws Problem, IOException {
        return add(natives, HandshakeLimits.DEFAULT).open(LOOPBACK, LinkMode.AUTO);
    }

    PortHost startStranger(Natives natives) throws Problem, IOException {
        return add(natives, HandshakeLimits.DEFAULT, NetworkKey.generate(folder.resolve("other-key")))
                .open(LOOPBACK, LinkMode.AUTO);
    }

    private PortHost add(Natives natives, HandshakeLimits limits, NetworkKey network) throws Problem, IOException {
        var host = new PortHost(
                natives, limits, Identity.open(Files.createTempDirectory(folder, "host"), network, "host"));
        hosts.add(host);
        return host;
    }

    @Override
    public void close() {
        hosts.forEach(PortHost::stop);
        for (PortHost host : hosts) {
            assertThat(host.loop.counters().snapshot()).containsEntry("internal_errors", 0L);
            await().untilAsserted(() ->
                    assertThat(host.buffersInUse()).as("buffers in use").isZero());
        }
    }
}
