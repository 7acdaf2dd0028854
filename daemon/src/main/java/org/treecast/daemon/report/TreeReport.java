package org.treecast.daemon.report;

import static org.treecast.daemon.report.JsonWriting.millis;
import static org.treecast.daemon.report.JsonWriting.objects;
import static org.treecast.daemon.report.JsonWriting.render;
import static org.treecast.daemon.report.JsonWriting.strings;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.ChannelTree;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.TreeView;

/** Finds the tree of a group, or of a gateway's channel, and gives it as JSON. */
public final class TreeReport {
    private final BiConsumer<GroupRef, Reply<TreeView>> groupTrees;
    private final Channels channels;

    public TreeReport(BiConsumer<GroupRef, Reply<TreeView>> groupTrees, Channels channels) {
        this.groupTrees = groupTrees;
        this.channels = channels;
    }

    public void json(GroupRef group, Reply<String> reply) {
        if (group instanceof GroupRef.IpGroup channel) {
            channels.tree(channel, Reply.of(tree -> reply.ok(channelTree(tree)), reply::refused));
        } else {
            groupTrees.accept(group, Reply.of(tree -> reply.ok(groupTree(tree)), reply::refused));
        }
    }

    private static String groupTree(TreeView view) {
        return render(view, (json, tree) -> {
            json.writeStringField("group", tree.group().name());
            groupSettings(json, tree.group());
            json.writeBooleanField("created", tree.group().created());
            json.writeStringField("owner", tree.owner());
            strings(json, "backups", tree.backups());
            UplinkFields.bottleneck(json, tree.bottleneck());
            json.writeObjectField("rate_age_s", tree.rateAgeSeconds());
            objects(json, "members", tree.members(), TreeReport::member);
        });
    }

    private static String channelTree(ChannelTree view) {
        return render(view, (json, tree) -> {
            json.writeStringField("group", tree.asked());
            json.writeStringField("id", tree.channel());
            json.writeStringField("strategy", "odmt");
            json.writeStringField("delivery", Delivery.LIVE.toString());
            latency(json, tree.latency());
            json.writeBooleanField("created", false);
            json.writeStringField("owner", tree.members().get(0).name());
            strings(json, "backups", List.of());
            strings(json, "sources", tree.sources());
            UplinkFields.bottleneck(json, null);
            json.writeNullField("rate_age_s");
            objects(json, "members", tree.members(), TreeReport::member);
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
        UplinkFields.uplink(json, member.uplink());
        json.writeBooleanField("starved", member.starved());
    }

    static void groupSettings(JsonGenerator json, @Nullable GroupInfo group) throws IOException {
        json.writeStringField("id", group == null ? null : group.id());
        json.writeStringField("strategy", group == null ? null : group.tree().toString());
        json.writeStringField(
                "delivery", group == null ? null : group.delivery().toString());
        latency(json, group == null ? Duration.ZERO : group.latency());
    }

    private static void latency(JsonGenerator json, Duration latency) throws IOException {
        json.writeObjectField("latency_ms", latency.isZero() ? null : latency.toMillis());
    }
}
