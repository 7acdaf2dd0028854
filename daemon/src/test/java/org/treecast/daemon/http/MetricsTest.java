package org.treecast.daemon.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.daemon.rig.SampleStatus;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.UplinkInfo;

class MetricsTest {
    @Test
    void theUplinkAndEachLinksRateAreShown() {
        assertThat(render(new UplinkInfo(3_125_000L, true, 1_000_000, true)).lines())
                .contains(
                        "treecast_uplink_capacity_bytes_per_second 3125000.0",
                        "treecast_uplink_load_bytes_per_second 1000000.0",
                        "treecast_uplink_declared 1.0",
                        "treecast_uplink_full 1.0",
                        "treecast_groups_starved 1.0",
                        "treecast_groups_held_back 0.0",
                        "treecast_link_sent_bytes_per_second{peer=\"birch\"} 600000.0",
                        "treecast_link_thin{peer=\"cedar\"} 1.0");
    }

    @Test
    void anUnknownCapacityHasNoSeries() {
        assertThat(render(SampleStatus.AMPLE)).doesNotContain("uplink_capacity");
    }

    private static String render(UplinkInfo uplink) {
        NodeStatus status = SampleStatus.of(uplink, SampleStatus.group(Delivery.LIVE, null, true));
        return new String(Metrics.render(status, GatewayStatus.NONE, Map.of("dune", 2L)), UTF_8);
    }
}
