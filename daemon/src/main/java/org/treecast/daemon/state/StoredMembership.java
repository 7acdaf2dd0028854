package org.treecast.daemon.state;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.treecast.config.Delivery;
import org.treecast.config.Latency;
import org.treecast.config.TreeKind;
import org.treecast.daemon.bridge.Endpoint;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;

/** An entry of {@code groups.json}. */
record StoredMembership(GroupInfo group, MembershipPurpose purpose) {
    static StateFile<StoredMembership> fileIn(Path folder) {
        return new StateFile<>(folder.resolve("groups.json"), StoredMembership::read, StoredMembership::write);
    }

    private static StoredMembership read(StateEntry entry) {
        GroupInfo group = new GroupInfo(
                reference(entry, "group", GroupRef.Name.class),
                reference(entry, "id", GroupRef.Id.class),
                entry.choice("tree", TreeKind.values()),
                entry.choice("delivery", Delivery.values()),
                entry.get("created", Boolean.class),
                latency(entry));
        MembershipPurpose purpose = switch (entry.text("hold")) {
            case "create" -> MembershipPurpose.CREATE;
            case "join" -> MembershipPurpose.JOIN;
            default ->
                MembershipPurpose.bridging(
                        Endpoint.parse(entry.choice("hold", Endpoint.Direction.values()), entry.text("url")));
        };
        return new StoredMembership(group, purpose);
    }

    private static Duration latency(StateEntry entry) {
        if (!entry.fields().containsKey("latency_ms")) {
            return Duration.ZERO;
        }
        return Latency.ofMillis(entry.get("latency_ms", Integer.class))
                .orElseThrow(() -> StateEntry.wrong("latency_ms"));
    }

    private static String reference(StateEntry entry, String field, Class<? extends GroupRef> kind) {
        String text = entry.text(field);
        if (!kind.isInstance(GroupRef.parse(text))) {
            throw StateEntry.wrong(field);
        }
        return text;
    }

    private void write(JsonGenerator json) throws IOException {
        json.writeStringField("group", group.name());
        json.writeStringField("id", group.id());
        json.writeStringField("tree", group.tree().toString());
        json.writeStringField("delivery", group.delivery().toString());
        if (!group.latency().isZero()) {
            // Never null: the first release skips a field that it does not know, but refuses a file with a null.
            json.writeNumberField("latency_ms", group.latency().toMillis());
        }
        json.writeBooleanField("created", group.created());
        Endpoint bridge = purpose.bridge();
        if (bridge == null) {
            json.writeStringField("hold", purpose.join() ? "join" : "create");
        } else {
            json.writeStringField("hold", bridge.direction().toString());
            json.writeStringField("url", bridge.url());
        }
    }
}
