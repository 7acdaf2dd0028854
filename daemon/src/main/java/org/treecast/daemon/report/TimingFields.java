package org.treecast.daemon.report;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.LaneInfo;
import org.treecast.overlay.app.TimingInfo;

/** The JSON of a link's lane, and of a group's punctuality. */
final class TimingFields {
    private TimingFields() {}

    static void lane(JsonGenerator json, @Nullable LaneInfo lane) throws IOException {
        json.writeFieldName("lane");
        if (lane == null) {
            json.writeNull();
            return;
        }
        json.writeStartObject();
        json.writeStringField("state", lane.up() ? "up" : "down");
        json.writeNumberField("packet_bytes", lane.packetBytes());
        json.writeNumberField("loss", rounded(lane.loss()));
        json.writeNumberField("incoming_loss", rounded(lane.incomingLoss()));
        json.writeNumberField("repairs", lane.repairs());
        json.writeNumberField("expired", lane.expired());
        json.writeNumberField("limit_bytes_per_s", lane.limitBytesPerSecond());
        json.writeBooleanField("congested", lane.congested());
        json.writeEndObject();
    }

    static void timing(JsonGenerator json, @Nullable TimingInfo timing) throws IOException {
        json.writeFieldName("timing");
        if (timing == null) {
            json.writeNull();
            return;
        }
        json.writeStartObject();
        json.writeStringField("from", timing.from());
        json.writeNumberField("late", timing.late());
        json.writeNumberField("missed", timing.missed());
        JsonWriting.millis(json, "margin_ms", timing.marginMs());
        json.writeObjectField("needed_ms", timing.neededMs());
        json.writeEndObject();
    }

    private static double rounded(double share) {
        return Math.rint(share * 1e4) / 1e4;
    }
}
