package org.treecast.daemon.api;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.daemon.bridge.Endpoint;
import org.treecast.daemon.doctor.Finding;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.overlay.app.ChannelTree;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.TreeView;

/** The JSON of the replies. It is streamed, because data binding costs megabytes of classes. */
public final class JsonReports {
    private static final JsonFactory JSON = new JsonFactory();

    /** Classes that are not in a jar have none. */
    public static final String VERSION =
            Objects.requireNonNullElse(JsonReports.class.getPackage().getImplementationVersion(), "unknown");

    interface Fields<T> {
        void write(JsonGenerator json, T value) throws IOException;
    }

    private JsonReports() {}

    public static String tree(TreeView view) {
        return render(view, (json, tree) -> {
            json.writeStringField("group", tree.group().name());
            settings(json, tree.group());
            json.writeBooleanField("created", tree.group().created());
            json.writeStringField("owner", tree.owner());
            strings(json, "backups", tree.backups());
            objects(json, "members", tree.members(), JsonReports::member);
        });
    }

    public static String channelTree(ChannelTree view) {
        return render(view, (json, tree) -> {
            json.writeStringField("group", tree.asked());
            json.writeStringField("id", tree.channel());
            json.writeStringField("strategy", "odmt");
            json.writeStringField("delivery", Delivery.LIVE.toString());
            json.writeBooleanField("created", false);
            json.writeStringField("owner", tree.members().get(0).name());
            strings(json, "backups", List.of());
            strings(json, "sources", tree.sources());
            objects(json, "members", tree.members(), JsonReports::member);
        });
    }

    static String ping(GroupRef group, List<Delay> delays) {
        return render(delays, (json, all) -> {
            json.writeStringField("group", group.toString());
            objects(json, "members", all, (out, delay) -> {
                out.writeStringField("name", delay.name());
                out.writeNumberField("hops", delay.hops());
                millis(out, "tree_ms", delay.treeMs());
                millis(out, "direct_ms", delay.directMs());
            });
        });
    }

    static String delivery(GroupRef group, DeliveryReport outcome) {
        return render(outcome, (json, report) -> {
            json.writeStringField("group", group.toString());
            json.writeNumberField("messages", report.messages());
            strings(json, "left_behind", report.leftBehind());
            json.writeBooleanField("unnamed", report.unnamed());
            objects(json, "members", report.members(), (out, member) -> {
                out.writeStringField("name", member.name());
                out.writeStringField("id", member.id().toString());
                out.writeStringField("outcome", member.outcome().toString());
            });
        });
    }

    static String hosts(Set<String> names) {
        return render(List.copyOf(names), (json, all) -> strings(json, "names", all));
    }

    public static String findings(List<Finding> findings) {
        return render(
                findings,
                (json, all) -> objects(json, "findings", all, (out, finding) -> {
                    out.writeStringField("check", finding.check());
                    out.writeStringField("severity", finding.problem() ? "problem" : "note");
                    out.writeStringField("cause", finding.cause());
                    out.writeStringField("cure", finding.cure());
                }));
    }

    public static String status(ApiBackend services) {
        return render(services.status().get(), (json, status) -> {
            json.writeStringField("name", status.name());
            json.writeStringField("id", status.id());
            json.writeStringField("version", VERSION);
            strings(json, "addresses", status.addresses());
            objects(json, "peers", status.peers(), JsonReports::peer);
            objects(json, "links", status.links(), JsonReports::link);
            objects(json, "groups", status.groups(), (out, group) -> group(out, group, services.standing()));
            GatewayReport.write(json, services.channels().status());
            strings(json, "waiting_senders", status.waitingSenders());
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

    private static void member(JsonGenerator json, TreeView.Member member) throws IOException {
        json.writeStringField("name", member.name());
        json.writeStringField("parent", member.parent());
        json.writeStringField("id", member.id().toString());
        json.writeStringField("parent_id", Objects.toString(member.parentId(), null));
        millis(json, "rtt_ms", member.rttMs());
        json.writeObjectField("bytes_per_s", member.bytesPerSecond());
        json.writeBooleanField("receivers", member.receivers());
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
    }

    private static void group(JsonGenerator json, NodeStatus.GroupEntry group, StandingGroups standing)
            throws IOException {
        json.writeStringField("group", group.group());
        settings(json, group.info());
        json.writeStringField("owner", group.owner());
        json.writeStringField("parent", group.parent());
        strings(json, "children", group.children());
        json.writeNumberField("receivers", group.receivers());
        json.writeNumberField("senders", group.senders());
        strings(json, "laggards", group.laggards());
        json.writeNumberField("stalled", group.stalled());
        json.writeNumberField("missed", group.missed());
        String name = group.info() == null ? group.group() : group.info().name();
        json.writeBooleanField("standing", standing.isJoined(name));
        strings(json, "from", standing.urls(name, Endpoint.Direction.FROM));
        strings(json, "to", standing.urls(name, Endpoint.Direction.TO));
    }

    private static void settings(JsonGenerator json, @Nullable GroupInfo group) throws IOException {
        json.writeStringField("id", group == null ? null : group.id());
        json.writeStringField("strategy", group == null ? null : group.tree().toString());
        json.writeStringField(
                "delivery", group == null ? null : group.delivery().toString());
    }

    /** To the microsecond. */
    private static void millis(JsonGenerator json, String name, @Nullable Double millis) throws IOException {
        if (millis == null) {
            json.writeNullField(name);
        } else {
            json.writeNumberField(name, Math.rint(millis * 1000) / 1000);
        }
    }

    static void strings(JsonGenerator json, String name, List<?> values) throws IOException {
        json.writeArrayFieldStart(name);
        for (Object value : values) {
            json.writeString(value.toString());
        }
        json.writeEndArray();
    }

    static <T> void objects(JsonGenerator json, String name, List<T> values, Fields<T> fields) throws IOException {
        json.writeArrayFieldStart(name);
        for (T value : values) {
            object(json, value, fields);
        }
        json.writeEndArray();
    }

    private static <T> void object(JsonGenerator json, T value, Fields<T> fields) throws IOException {
        json.writeStartObject();
        fields.write(json, value);
        json.writeEndObject();
    }

    private static <T> String render(T value, Fields<T> fields) {
        StringWriter text = new StringWriter();
        try (JsonGenerator json = JSON.createGenerator(text)) {
            object(json, value, fields);
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return text.toString();
    }
}
