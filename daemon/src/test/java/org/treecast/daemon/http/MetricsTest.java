package org.treecast.daemon.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.daemon.rig.SampleStatus;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.TimingInfo;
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

    @Test
    void trafficIsCountedForEachGroupAndLinkAndALossOutlastsItsLink() {
        assertThat(render(SampleStatus.AMPLE).lines())
                .contains(
                        "treecast_group_sent_messages_total{group=\"tv\"} 3.0",
                        "treecast_group_received_bytes_total{group=\"tv\"} 500.0",
                        "treecast_link_sent_bytes_total{peer=\"birch\"} 7000.0",
                        "treecast_link_received_bytes_total{peer=\"cedar\"} 900.0",
                        "treecast_link_losses_total{peer=\"birch\"} 0.0",
                        "treecast_link_losses_total{peer=\"dune\"} 2.0",
                        "treecast_messages_missed_total 0.0");
    }

    @ParameterizedTest
    @ValueSource(strings = {"alerts.yaml", "grafana-dashboard.json"})
    void theExamplesNameOnlyMetricsThatExist(String file) throws IOException {
        var timing = new TimingInfo(200, "birch", 0, 0, 50.0, 150L, false);
        NodeStatus timed = SampleStatus.of(SampleStatus.AMPLE, SampleStatus.timedGroup(timing));
        String metrics = render(new UplinkInfo(1L, true, 1, true))
                + new String(Metrics.render(timed, GatewayStatus.NONE, Map.of()), UTF_8);

        assertThat(Pattern.compile("treecast_\\w+")
                        .matcher(Files.readString(Path.of("../deploy/monitoring", file)))
                        .results())
                .isNotEmpty()
                .allSatisfy(name -> assertThat(metrics).contains("# TYPE " + name.group() + " "));
    }

    private static String render(UplinkInfo uplink) {
        NodeStatus status = SampleStatus.of(uplink, SampleStatus.group(Delivery.LIVE, null, true));
        return new String(Metrics.render(status, GatewayStatus.NONE, Map.of("dune", 2L)), UTF_8);
    }
}
