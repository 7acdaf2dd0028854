package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.client.Treecast;
import org.treecast.lab.netns.HostChain;

/** Three hosts in a line, and a group with a latency whose tree follows the line. */
@Tag("root")
class FrozenRelayTest extends RealFaultTest {
    private static final int PER_SECOND = 200;

    @AutoClose
    private HostChain chain;

    @Test
    void theMemberBehindAFrozenRelayMissesNothing() throws Exception {
        chain = new HostChain(2, Duration.ofMillis(20));
        DaemonProcess studio = launch("studio", chain.host(0).launcher());
        DaemonProcess relay = launch("relay", chain.host(1).launcher(), "--peer", chain.address(0));
        DaemonProcess home = launch("home", chain.host(2).launcher(), "--peer", chain.address(0));
        daemons.forEach(DaemonProcess::awaitLink);
        create(studio, "latency=600ms", "tree=mst");
        try (Treecast client = relay.connect()) {
            client.stay(GROUP);
        }

        try (var sender = new PacedSender(studio, 1316)) {
            var viewer = new PacedViewer(home, GROUP, sender);
            Map<String, String> line = Map.of("relay", "studio", "home", "relay");
            awaitParents(studio, line);
            sender.start(GROUP, PER_SECOND);
            viewer.awaitMessage(5 * PER_SECOND);
            awaitParents(studio, line);
            // Daemons that have just started may be too slow for their first messages.
            var earlierGaps = viewer.gaps();

            relay.freeze();

            viewer.awaitMessage(sender.sent() + 5 * PER_SECOND);
            eventually("the tree goes around the relay")
                    .until(() -> home.status().at("/groups/0/parent").asText(), "studio"::equals);
            viewer.awaitMessage(sender.sent() + PER_SECOND);
            assertThat(viewer.gaps()).isEqualTo(earlierGaps);
        }
    }
}
