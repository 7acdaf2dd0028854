package org.treecast.daemon.http;

import static java.util.Objects.requireNonNull;

import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.treecast.daemon.report.StatusReport;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.LaneInfo;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.NodeStatus.GroupTotals;
import org.treecast.overlay.app.TimingInfo;
import org.treecast.overlay.app.UplinkInfo;
import org.treecast.overlay.env.Transport;

/**
 * The status in Prometheus's text format. Totals cover everything. A metric with a label has series only for
 * {@link #MAX_LABELLED} links or groups: those that have carried most, for a count of traffic, and otherwise the first
 * by name.
 */
public final class Metrics {
    static final String CONTENT_TYPE = PrometheusTextFormatWriter.CONTENT_TYPE;
    static final int MAX_LABELLED = 64;

    /** Other counters appear at their first use. An alert could not see that as a rise. */
    private static final List<String> ALWAYS_COUNTED = List.of("messages_missed", "links_lost");

    private final MetricSnapshots.Builder all = MetricSnapshots.builder();

    private Metrics() {}

    public static byte[] render(NodeStatus node, GatewayStatus gateway, Map<String, Long> lossesByPeer) {
        var metrics = new Metrics();
        metrics.totals(node, gateway);
        metrics.uplink(node);
        metrics.traffic(node);
        metrics.losses(node, lossesByPeer);
        metrics.lanes(node);
        metrics.timing(node);
        metrics.labelledGauge(
                "link_rtt_seconds",
                "Least recent round trip to a peer",
                "peer",
                node.links().stream().filter(link -> link.rttMs() != null),
                NodeStatus.LinkEntry::peer,
                link -> requireNonNull(link.rttMs()) / 1000);
        metrics.groupGauge(node, "receivers", "Local receivers", NodeStatus.GroupEntry::receivers);
        metrics.groupGauge(node, "senders", "Open streams, on any host,", NodeStatus.GroupEntry::senders);
        metrics.groupGauge(
                node,
                "laggards",
                "Members that are missing or behind",
                group -> group.laggards().size());
        Map<String, Long> counters = new TreeMap<>(node.counters());
        ALWAYS_COUNTED.forEach(name -> counters.putIfAbsent(name, 0L));
        counters.forEach((name, count) ->
                metrics.counter("treecast_" + name, "Count of " + name.replace('_', ' ') + " since the start", count));
        metrics.process();
        var text = new ByteArrayOutputStream();
        try {
            PrometheusTextFormatWriter.create().write(text, metrics.all.build());
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return text.toByteArray();
    }

    private void totals(NodeStatus node, GatewayStatus gateway) {
        labelledGauge(
                "build_info", "Always 1", "version", Stream.of(StatusReport.VERSION), version -> version, version -> 1);
        labelledGauge(
                "links",
                "Links that are up",
                "transport",
                Stream.of(Transport.values()),
                Transport::toString,
                transport -> (double) node.links().stream()
                        .filter(link -> link.transport() == transport && !link.silent())
                        .count());
        gauge("treecast_peers_down", "Configured peers with no link", (double)
                node.peers().stream().filter(peer -> !peer.linked()).count());
        gauge("treecast_groups", "Groups that this daemon is in", node.groups().size());
        gauge("treecast_groups_lagging", "Groups with a laggard", (double) node.groups().stream()
                .filter(group -> !group.laggards().isEmpty())
                .count());
        gauge(
                "treecast_receivers_stalled",
                "Local receivers that have stopped reading",
                node.groups().stream().mapToInt(NodeStatus.GroupEntry::stalled).sum());
        gauge("treecast_tunnels", "The LAN gateway's tunnels", gateway.tunnels().size());
        gauge(
                "treecast_channels",
                "The LAN gateway's channels",
                gateway.channels().size());
        gauge("treecast_forwarding_entries", "State kept in order to forward", (double) node.forwardingEntries());
        gauge("treecast_history_bytes", "Memory held for repairs", (double) node.historyBytes());
        gauge("treecast_revoked", "1 if this host's credential is revoked", node.revoked() ? 1 : 0);
    }

    private void uplink(NodeStatus node) {
        UplinkInfo uplink = node.uplink();
        Long capacity = uplink.capacity();
        if (capacity != null) {
            gauge("treecast_uplink_capacity_bytes_per_second", "What the uplink carries", (double) capacity);
        }
        gauge(
                "treecast_uplink_declared",
                "1 if the capacity is the setting, not a measurement",
                uplink.declared() ? 1 : 0);
        gauge("treecast_uplink_load_bytes_per_second", "What all groups send", (double) uplink.load());
        gauge("treecast_uplink_full", "1 if the uplink holds groups back", uplink.full() ? 1 : 0);
        gauge("treecast_groups_held_back", "Groups with a bottleneck", (double) node.groups().stream()
                .filter(group -> group.bottleneck() != null)
                .count());
        gauge("treecast_groups_starved", "Groups whose stream no tree can carry to this host", (double)
                node.groups().stream().filter(NodeStatus.GroupEntry::starved).count());
        labelledGauge(
                "link_sent_bytes_per_second",
                "What groups send to a peer",
                "peer",
                node.links().stream(),
                NodeStatus.LinkEntry::peer,
                link -> (double) link.bytesPerSecond());
        labelledGauge(
                "link_thin",
                "1 if the path to a peer holds its link back",
                "peer",
                node.links().stream(),
                NodeStatus.LinkEntry::peer,
                link -> link.thin() ? 1 : 0);
    }

    private void traffic(NodeStatus node) {
        var links = series(
                "peer",
                busiest(
                        node.links(),
                        link -> link.totals().sentBytes() + link.totals().receivedBytes()),
                NodeStatus.LinkEntry::peer,
                NodeStatus.LinkEntry::totals);
        links.counter("link_sent_bytes", "Sent to a peer, on the wire", NodeStatus.LinkTotals::sentBytes);
        links.counter("link_received_bytes", "Received from a peer, on the wire", NodeStatus.LinkTotals::receivedBytes);
        var groups = series(
                "group",
                busiest(
                        node.groups(),
                        group -> group.totals().sentBytes() + group.totals().receivedBytes()),
                NodeStatus.GroupEntry::group,
                NodeStatus.GroupEntry::totals);
        groups.counter("group_sent_messages", "Messages sent to a group on this host", GroupTotals::sentMessages);
        groups.counter("group_sent_bytes", "Bytes sent to a group on this host", GroupTotals::sentBytes);
        groups.counter(
                "group_received_messages", "Messages of a group from other hosts", GroupTotals::receivedMessages);
        groups.counter("group_received_bytes", "Bytes of a group from other hosts", GroupTotals::receivedBytes);
    }

    private static <T> Stream<T> busiest(List<T> items, ToLongFunction<T> bytes) {
        return items.stream().sorted(Comparator.comparingLong(bytes).reversed()).limit(MAX_LABELLED);
    }

    /** A link that was never lost has a series too, where there is room, or its first loss would show no increase. */
    private void losses(NodeStatus node, Map<String, Long> byPeer) {
        Stream<String> peers =
                Stream.concat(byPeer.keySet().stream(), node.links().stream().map(NodeStatus.LinkEntry::peer));
        series("peer", peers.distinct().limit(MAX_LABELLED), peer -> peer, peer -> byPeer.getOrDefault(peer, 0L))
                .counter("link_losses", "Times that the link to a peer was lost", Long::doubleValue);
    }

    private void lanes(NodeStatus node) {
        var lanes = series(
                "peer",
                node.links().stream().filter(link -> link.lane() != null),
                NodeStatus.LinkEntry::peer,
                link -> requireNonNull(link.lane()));
        lanes.gauge("lane_up", "1 if the lane to a peer is up", lane -> lane.up() ? 1 : 0);
        lanes.gauge("lane_loss_ratio", "Share of recent packets to a peer that were lost", LaneInfo::loss);
        lanes.gauge(
                "lane_incoming_loss_ratio",
                "Share of recent packets from a peer that were lost",
                LaneInfo::incomingLoss);
        lanes.gauge(
                "lane_limit_bytes_per_second",
                "The most that the lane to a peer may send",
                LaneInfo::limitBytesPerSecond);
        lanes.counter("lane_peer_repairs", "Parts of frames sent again to a peer", LaneInfo::repairs);
        lanes.counter("lane_peer_expired", "Frames to a peer that could not be repaired in time", LaneInfo::expired);
    }

    private void timing(NodeStatus node) {
        List<NodeStatus.GroupEntry> timed =
                node.groups().stream().filter(group -> group.timing() != null).toList();
        var groups =
                series("group", timed.stream(), NodeStatus.GroupEntry::group, group -> requireNonNull(group.timing()));
        groups.counter("group_late_messages", "Messages of a group that came after they were due", TimingInfo::late);
        groups.counter(
                "group_missed_messages", "Messages of a group with a latency that were given up", TimingInfo::missed);
        var current = groups.where(timing -> timing.marginMs() != null);
        current.gauge(
                "group_margin_seconds",
                "Least time that a recent message of a group had to spare",
                timing -> requireNonNull(timing.marginMs()) / 1e3);
        current.gauge(
                "group_needed_latency_seconds",
                "The latency that this host needs in a group",
                timing -> requireNonNull(timing.neededMs()) / 1e3);
    }

    private void process() {
        gauge("treecast_heap_bytes", "Heap in use", (double)
                (Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory()));
        ProcessHandle.current()
                .info()
                .totalCpuDuration()
                .ifPresent(time -> counter("process_cpu_seconds", "Processor time", time.toMillis() / 1e3));
    }

    private void groupGauge(NodeStatus node, String name, String help, ToDoubleFunction<NodeStatus.GroupEntry> value) {
        labelledGauge(
                "group_" + name,
                help + " in a group",
                "group",
                node.groups().stream(),
                NodeStatus.GroupEntry::group,
                value);
    }

    private <T> void labelledGauge(
            String name,
            String help,
            String label,
            Stream<T> items,
            Function<T, String> nameOf,
            ToDoubleFunction<T> value) {
        series(label, items, nameOf, item -> item).gauge(name, help, value);
    }

    private <T, V> LabelledSeries<V> series(
            String label, Stream<T> items, Function<T, String> nameOf, Function<T, V> valueOf) {
        var byName = new TreeMap<String, V>();
        items.forEach(item -> byName.putIfAbsent(nameOf.apply(item), valueOf.apply(item)));
        return new LabelledSeries<>(
                all, label, byName.entrySet().stream().limit(MAX_LABELLED).toList());
    }

    private void gauge(String name, String help, double value) {
        all.metricSnapshot(GaugeSnapshot.builder()
                .name(name)
                .help(help)
                .dataPoint(GaugeSnapshot.GaugeDataPointSnapshot.builder()
                        .value(value)
                        .build())
                .build());
    }

    private void counter(String name, String help, Number value) {
        all.metricSnapshot(CounterSnapshot.builder()
                .name(name)
                .help(help)
                .dataPoint(CounterSnapshot.CounterDataPointSnapshot.builder()
                        .value(value.doubleValue())
                        .build())
                .build());
    }
}
