package org.treecast.daemon.report;

import static org.treecast.daemon.report.JsonWriting.millis;
import static org.treecast.daemon.report.JsonWriting.objects;
import static org.treecast.daemon.report.JsonWriting.render;
import static org.treecast.daemon.report.JsonWriting.strings;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.treecast.daemon.bridge.Endpoint;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.NodeStatus;

/** The daemon's links, groups, gateway and counters, as JSON. */
public final class StatusReport {
    /** From the jar's manifest; "unknown" when the classes are not in a jar. */
    public static final String VERSION =
            Objects.requireNonNullElse(StatusReport.class.getPackage().getImplementationVersion(), "unknown");

    private final Supplier<NodeStatus> node;
    private final Supplier<GatewayStatus> gateway;
    private final StandingGroups standing;

    public StatusReport(Supplier<NodeStatus> node, Supplier<GatewayStatus> gateway, StandingGroups standing) {
        this.node = node;
        this.gateway = gateway;
        this.standing = standing;
    }

    public String json() {
        return render(node.get(), (json, status) -> {
            json.writeStringField("name", status.name());
            json.writeStringField("id", status.id());
            json.writeStringField("version", VERSION);
            strings(json, "addresses", status.addresses());
            UplinkFields.uplink(json, status.uplink());
            objects(json, "peers", status.peers(), StatusReport::peer);
            objects(json, "links", status.links(), StatusReport::link);
            objects(json, "groups", status.groups(), this::group);
            GatewayReport.write(json, gateway.get());
            strings(json, "waiting_senders", status.waitingSenders());
            json.writeNumberField("access_rules", status.accessRules());
            json.writeBooleanField("revoked", status.revoked());
            json.writeNumberField("forwarding_entries", status.forwardingEntries());
            json.writeNumberField("history_bytes", status.historyBytes());
            json.writeObjectFieldStart("counters");
            for (Map.Entry<String, Long> counter : status.counters().entrySet()) {
                json.writeNumberField(counter.getKey(), counter.getValue());
            }
            json.writeEndObject();
        });
    }

    private static void peer(JsonGenerator json, NodeStatus.Peer peer) throws IOException {
        json.writeStringField("address", peer.address());
        json.writeBooleanField("linked", peer.linked());
        json.writeStringField("problem", peer.problem());
    }

    private static void link(JsonGenerator json, NodeStatus.LinkEntry link) throws IOException {
        json.writeStringField("peer", link.peer());
        json.writeStringField("address", link.address());
        json.writeStringField("transport", link.transport().toString());
        millis(json, "rtt_ms", link.rttMs());
        json.writeBooleanField("silent", link.silent());
        json.writeNumberField("bytes_per_s", link.bytesPerSecond());
        json.writeBooleanField("thin", link.thin());
        json.writeNumberField("sent_bytes", link.totals().sentBytes());
        json.writeNumberField("received_bytes", link.totals().receivedBytes());
        json.writeBooleanField("resting", link.resting());
        json.writeBooleanField("punched", link.punched());
        TimingFields.lane(json, link.lane());
    }

    private void group(JsonGenerator json, NodeStatus.GroupEntry group) throws IOException {
        json.writeStringField("group", group.group());
        TreeReport.groupSettings(json, group.info());
        json.writeStringField("owner", group.owner());
        json.writeStringField("parent", group.parent());
        strings(json, "children", group.children());
        json.writeNumberField("receivers", group.receivers());
        json.writeNumberField("senders", group.senders());
        strings(json, "laggards", group.laggards());
        json.writeNumberField("stalled", group.stalled());
        json.writeNumberField("missed", group.missed());
        json.writeNumberField("sent_messages", group.totals().sentMessages());
        json.writeNumberField("sent_bytes", group.totals().sentBytes());
        json.writeNumberField("received_messages", group.totals().receivedMessages());
        json.writeNumberField("received_bytes", group.totals().receivedBytes());
        UplinkFields.bottleneck(json, group.bottleneck());
        json.writeBooleanField("starved", group.starved());
        TimingFields.timing(json, group.timing());
        String name = group.info() == null ? group.group() : group.info().name();
        json.writeBooleanField("standing", standing.isJoined(name));
        strings(json, "from", standing.urls(name, Endpoint.Direction.FROM));
        strings(json, "to", standing.urls(name, Endpoint.Direction.TO));
    }
}
