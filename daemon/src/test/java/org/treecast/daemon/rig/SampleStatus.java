package org.treecast.daemon.rig;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.BottleneckInfo;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.TimingInfo;
import org.treecast.overlay.app.UplinkInfo;
import org.treecast.overlay.env.Transport;

/** The status of a daemon called amber, which sends to birch and cedar in the group tv. */
public final class SampleStatus {
    public static final UplinkInfo AMPLE = new UplinkInfo(null, false, 1_000_000, false);

    public static final NodeStatus.GroupTotals TOTALS = new NodeStatus.GroupTotals(3, 300, 5, 500);
    public static final NodeStatus.LinkTotals LINK_TOTALS = new NodeStatus.LinkTotals(7000, 900);

    private SampleStatus() {}

    /** Both of its neighbours lag. */
    public static NodeStatus.GroupEntry group(
            Delivery delivery, @Nullable BottleneckInfo bottleneck, boolean starved, String... missing) {
        List<String> neighbours = List.of("birch", "cedar");
        return new NodeStatus.GroupEntry(
                "tv",
                new GroupInfo("tv", "a:1/1", TreeKind.BALANCED, delivery, true, Duration.ZERO),
                "amber",
                null,
                neighbours,
                0,
                1,
                neighbours,
                List.of(missing),
                0,
                0,
                bottleneck,
                starved,
                null,
                TOTALS);
    }

    /** It has a latency, and nothing else to remark on. */
    public static NodeStatus.GroupEntry timedGroup(TimingInfo timing) {
        var info = new GroupInfo(
                "tv", "a:1/1", TreeKind.BALANCED, Delivery.LIVE, true, Duration.ofMillis(timing.latencyMs()));
        return new NodeStatus.GroupEntry(
                "tv", info, "birch", "birch", List.of(), 1, 0, List.of(), List.of(), 0, 0, null, false, timing, TOTALS);
    }

    public static NodeStatus of(UplinkInfo uplink, NodeStatus.GroupEntry group) {
        List<NodeStatus.LinkEntry> links = List.of(
                new NodeStatus.LinkEntry(
                        "birch", "b:1", Transport.UDP, 1.0, false, 600_000, false, LINK_TOTALS, false, false, null),
                new NodeStatus.LinkEntry(
                        "cedar", "c:1", Transport.UDP, 1.0, false, 400_000, true, LINK_TOTALS, false, false, null));
        return new NodeStatus(
                "amber",
                "01",
                List.of("a:1"),
                uplink,
                List.of(),
                links,
                List.of(group),
                List.of(),
                0,
                0,
                false,
                0,
                Map.of());
    }
}
