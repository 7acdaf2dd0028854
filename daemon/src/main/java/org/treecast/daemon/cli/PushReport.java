package org.treecast.daemon.cli;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.treecast.config.Problem;
import org.treecast.daemon.transfer.protocol.ReceiverOutcome;
import org.treecast.daemon.transfer.protocol.ReceiverOutcome.Verdict;
import org.treecast.daemon.transfer.push.PushOptions;
import org.treecast.daemon.transfer.push.PushResult;
import org.treecast.daemon.transfer.push.SourceFiles.SourceFault;

/** The end of {@code push}: each receiver's outcome, and whether that is a success. */
record PushReport(PushOptions options, PushResult result) {
    private static final int MAX_NAMES = 20;

    String text() {
        var table = new TextTable();
        for (ReceiverOutcome receiver : result.receivers()) {
            table.row(
                    Stdio.printable(receiver.name()),
                    TextTable.orDash(Stdio.printable(receiver.folder())),
                    receiver.verdict().word(),
                    receiver.verdict() == Verdict.WHOLE
                            ? "took " + Units.bytes(receiver.receivedBytes()) + " of " + Units.bytes(result.bytes())
                            : Stdio.printable(receiver.cause()));
        }
        return table.toString();
    }

    String json() throws IOException {
        var text = new StringWriter();
        try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
            json.writeStartObject();
            json.writeStringField("group", options.group());
            json.writeBooleanField("ok", failure().isEmpty());
            json.writeStringField("error", failure().isEmpty() ? null : failure());
            json.writeNumberField("files", result.files());
            json.writeNumberField("bytes", result.bytes());
            json.writeNumberField("sent_bytes", result.sentBytes());
            json.writeArrayFieldStart("faults");
            for (SourceFault fault : result.faults()) {
                json.writeStartObject();
                json.writeStringField("path", fault.path());
                json.writeStringField("cause", fault.cause());
                json.writeEndObject();
            }
            json.writeEndArray();
            json.writeArrayFieldStart("receivers");
            for (ReceiverOutcome receiver : result.receivers()) {
                write(json, receiver);
            }
            json.writeEndArray();
            json.writeEndObject();
        }
        return Stdio.printable(text.toString()) + "\n";
    }

    private static void write(JsonGenerator json, ReceiverOutcome receiver) throws IOException {
        json.writeStartObject();
        json.writeStringField("name", receiver.name());
        json.writeStringField("id", receiver.daemonId());
        json.writeStringField("folder", receiver.folder().isEmpty() ? null : receiver.folder());
        json.writeStringField("outcome", receiver.verdict().word());
        json.writeNumberField("received_bytes", receiver.receivedBytes());
        json.writeStringField("cause", receiver.cause().isEmpty() ? null : receiver.cause());
        json.writeEndObject();
    }

    void requireSuccess() throws Problem {
        if (!failure().isEmpty()) {
            throw Problem.failure(failure());
        }
    }

    /** Empty for a success. */
    private String failure() {
        String start = "start 'treecast pull " + options.group() + " DIR' on ";
        if (result.missingHosts() > 0) {
            return "gave up waiting: " + (options.wantedHosts() - result.missingHosts()) + " of "
                    + Units.count(options.wantedHosts(), "other daemon") + " pulled " + options.group()
                    + " (a pull on this daemon does not count), and nothing was sent; " + start
                    + "the others, and check their links with 'treecast doctor'";
        } else if (result.receivers().isEmpty() && result.faults().isEmpty()) {
            return "no receivers: nobody got it; " + start + "each host first, or push with --wait 1";
        }
        List<String> parts = new ArrayList<>();
        if (!result.faults().isEmpty()) {
            parts.add(Units.count(result.faults().size(), "source") + " changed or could not be read");
        }
        List<String> lacking = result.receivers().stream()
                .filter(receiver -> receiver.verdict() != Verdict.WHOLE)
                .map(ReceiverOutcome::name)
                .toList();
        if (!lacking.isEmpty()) {
            parts.add("not whole on " + lacking.stream().limit(MAX_NAMES).collect(Collectors.joining(", "))
                    + (lacking.size() > MAX_NAMES ? " and " + (lacking.size() - MAX_NAMES) + " more" : ""));
        }
        return parts.isEmpty()
                ? ""
                : String.join("; ", parts)
                        + "; put right what is named, and push again: only what is missing will travel";
    }
}
