package org.treecast.daemon.report;

import static org.treecast.daemon.report.JsonWriting.objects;
import static org.treecast.daemon.report.JsonWriting.strings;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.util.Objects;
import org.treecast.overlay.app.GatewayStatus;

/** The LAN gateway's fields in the JSON of {@code STATUS}. */
final class GatewayReport {
    private GatewayReport() {}

    static void write(JsonGenerator json, GatewayStatus gateway) throws IOException {
        objects(json, "lans", gateway.lans(), GatewayReport::lan);
        objects(json, "tunnels", gateway.tunnels(), GatewayReport::tunnel);
        objects(json, "channels", gateway.channels(), GatewayReport::channel);
        strings(json, "gateway_problems", gateway.problems());
    }

    private static void lan(JsonGenerator json, GatewayStatus.LanEntry lan) throws IOException {
        json.writeStringField("name", lan.name());
        json.writeStringField("role", lan.role());
        strings(json, "addresses", lan.addresses());
        strings(json, "queriers", lan.queriers());
        strings(json, "routers", lan.routers());
        objects(json, "listeners", lan.listeners(), GatewayReport::listeners);
        json.writeStringField("problem", lan.problem());
    }

    private static void listeners(JsonGenerator json, GatewayStatus.Listeners listeners) throws IOException {
        json.writeStringField("group", listeners.group().toString());
        json.writeBooleanField("any_source", listeners.anySource());
        strings(json, "sources", listeners.sources());
        strings(json, "blocked", listeners.blocked());
        json.writeStringField("reporter", Objects.toString(listeners.reporter(), null));
        json.writeNumberField("reports", listeners.reports());
    }

    private static void tunnel(JsonGenerator json, GatewayStatus.TunnelEntry tunnel) throws IOException {
        json.writeStringField("peer", tunnel.peer());
        json.writeNumberField("channels_in", tunnel.channelsIn());
        json.writeNumberField("channels_out", tunnel.channelsOut());
        traffic(json, "_in", tunnel.in());
        traffic(json, "_out", tunnel.out());
        json.writeObjectField("expires_in_s", tunnel.expiresInSeconds());
    }

    private static void channel(JsonGenerator json, GatewayStatus.Flow flow) throws IOException {
        json.writeStringField("channel", flow.channel());
        json.writeStringField("from", flow.from());
        strings(json, "lans", flow.lans());
        strings(json, "sites", flow.sites());
        traffic(json, "", flow.traffic());
        json.writeStringField("problem", flow.problem());
    }

    private static void traffic(JsonGenerator json, String suffix, GatewayStatus.Traffic traffic) throws IOException {
        json.writeNumberField("packets" + suffix, traffic.packets());
        json.writeNumberField("bytes" + suffix, traffic.bytes());
    }
}
