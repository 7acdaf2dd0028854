package org.treecast.daemon.report;

import static org.treecast.daemon.report.JsonWriting.millis;
import static org.treecast.daemon.report.JsonWriting.objects;
import static org.treecast.daemon.report.JsonWriting.render;
import static org.treecast.daemon.report.JsonWriting.strings;

import java.util.List;
import java.util.Set;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupRef;

/** The JSON of the replies to {@code PING}, {@code RECEIPTS}, {@code GROUPS}, {@code HOSTS} and {@code DOCTOR}. */
public final class JsonReports {
    private JsonReports() {}

    public static String ping(GroupRef group, List<Delay> delays) {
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

    public static String delivery(GroupRef group, DeliveryReport outcome) {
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

    public static String groups(GroupListing found) {
        return render(found, (json, listing) -> {
            objects(json, "groups", listing.groups(), (out, group) -> {
                out.writeStringField("group", group.info().name());
                TreeReport.groupSettings(out, group.info());
                out.writeBooleanField("created", group.info().created());
                out.writeStringField("owner", group.owner());
                out.writeObjectField("members", group.members());
                out.writeNumberField("bytes_per_s", group.bytesPerSecond());
                out.writeBooleanField("joined", group.joined());
            });
            strings(json, "unanswered", listing.unanswered());
            json.writeBooleanField("isolated", listing.isolated());
        });
    }

    public static String hosts(Set<String> names) {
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
}
