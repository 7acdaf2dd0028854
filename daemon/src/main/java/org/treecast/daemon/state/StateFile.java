package org.treecast.daemon.state;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.MinimalPrettyPrinter;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.treecast.config.Problem;
import org.treecast.daemon.blocking.SystemError;

/** A list in a file, as {@code {"version":1,"entries":[...]}}. Both methods block. */
record StateFile<T>(Path path, Function<StateEntry, T> reader, FieldWriter<T> writer) {
    private static final int VERSION = 1;
    private static final JsonFactory JSON = new JsonFactory();

    /** Writes the fields of one entry. */
    interface FieldWriter<T> {
        void write(T entry, JsonGenerator json) throws IOException;
    }

    /** Empty if there is no file. */
    List<T> read() throws Problem {
        try (JsonParser json = JSON.createParser(Files.newInputStream(path, FolderOwner.linkOptions(path)))) {
            try {
                return parse(json);
            } catch (JsonProcessingException malformed) {
                throw damaged(json, "it is not valid JSON");
            } catch (IllegalArgumentException wrong) {
                throw damaged(json, String.valueOf(wrong.getMessage()));
            }
        } catch (NoSuchFileException absent) {
            return List.of();
        } catch (IOException cause) {
            throw Problem.failure(FolderOwner.explain(path, cause)
                    .orElse("cannot read " + path + ": " + SystemError.of(cause) + "; repair it, or move it away"));
        }
    }

    /** Replaces the file atomically: after a crash it is the old one or the new one. */
    void write(List<T> entries) throws IOException {
        Path draft = path.resolveSibling(path.getFileName() + ".new");
        try {
            // What is there may be a symlink, or the draft of another user's daemon that crashed.
            Files.deleteIfExists(draft);
            writeDraft(draft, entries);
            Files.move(draft, path, ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(draft);
        }
        try (FileChannel folder = FileChannel.open(path.resolveSibling("."), READ)) {
            folder.force(true);
        }
    }

    private void writeDraft(Path draft, List<T> entries) throws IOException {
        var ownerOnly = PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"));
        try (FileChannel file = FileChannel.open(draft, Set.of(CREATE_NEW, WRITE), ownerOnly);
                JsonGenerator json = JSON.createGenerator(Channels.newOutputStream(file))) {
            FolderOwner.handOver(draft);
            json.setPrettyPrinter(new EntryPerLine());
            json.writeStartObject();
            json.writeNumberField("version", VERSION);
            json.writeArrayFieldStart("entries");
            for (T entry : entries) {
                json.writeStartObject();
                writer.write(entry, json);
                json.writeEndObject();
            }
            json.writeEndArray();
            json.writeEndObject();
            json.writeRaw('\n');
            json.flush();
            file.force(true);
        }
    }

    private List<T> parse(JsonParser json) throws IOException, Problem {
        require(json.nextToken() == JsonToken.START_OBJECT && "version".equals(json.nextFieldName()), "version");
        int version = json.nextIntValue(0);
        if (version > VERSION) {
            throw Problem.failure(path + " has format " + version + ", and this Treecast reads only format " + VERSION
                    + "; upgrade Treecast, or move the file away");
        }
        require(version == VERSION, "version");
        require("entries".equals(json.nextFieldName()) && json.nextToken() == JsonToken.START_ARRAY, "entries");
        List<T> entries = new ArrayList<>();
        while (json.nextToken() == JsonToken.START_OBJECT) {
            entries.add(reader.apply(readEntry(json)));
        }
        require(json.hasToken(JsonToken.END_ARRAY) && json.nextToken() == JsonToken.END_OBJECT, "entries");
        require(json.nextToken() == null, "entries");
        return entries;
    }

    private static StateEntry readEntry(JsonParser json) throws IOException {
        Map<String, Object> fields = new HashMap<>();
        for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
            fields.put(
                    name,
                    switch (json.nextToken()) {
                        case VALUE_STRING -> json.getText();
                        case VALUE_NUMBER_INT -> json.getIntValue();
                        case VALUE_TRUE, VALUE_FALSE -> json.getBooleanValue();
                        default -> throw StateEntry.wrong("entries");
                    });
        }
        return new StateEntry(fields);
    }

    private static void require(boolean isValid, String field) {
        if (!isValid) {
            throw StateEntry.wrong(field);
        }
    }

    private Problem damaged(JsonParser json, String detail) {
        return Problem.failure(path + " is damaged at line "
                + json.currentLocation().getLineNr() + " (" + detail + "); repair it, or move it away");
    }

    private static final class EntryPerLine extends MinimalPrettyPrinter {
        private static final long serialVersionUID = 1;

        @Override
        public void beforeArrayValues(JsonGenerator json) throws IOException {
            json.writeRaw('\n');
        }

        @Override
        public void writeArrayValueSeparator(JsonGenerator json) throws IOException {
            json.writeRaw(",\n");
        }

        @Override
        public void writeEndArray(JsonGenerator json, int values) throws IOException {
            json.writeRaw("\n]");
        }
    }
}
