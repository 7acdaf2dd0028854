package org.treecast.daemon.cli;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A value in one of the daemon's replies. What is absent or null reads as empty, so that another version's reply still
 * shows. Jackson's own tree would take longer to load than all the rest of a command.
 *
 * @param text of a scalar, made safe to print
 */
record Json(String text, List<Json> items, Map<String, Json> fields) {
    private static final JsonFactory FACTORY = new JsonFactory();
    private static final Json ABSENT = new Json("", List.of(), Map.of());

    static Json parse(String reply) throws IOException {
        try (JsonParser parser = FACTORY.createParser(reply)) {
            parser.nextToken();
            return read(parser);
        } catch (JsonProcessingException e) {
            throw new IOException("the daemon's reply is not JSON; check that the socket is a Treecast daemon's", e);
        }
    }

    private static Json read(JsonParser parser) throws IOException {
        if (parser.isExpectedStartObjectToken()) {
            Map<String, Json> fields = new LinkedHashMap<>();
            while (parser.nextToken() == JsonToken.FIELD_NAME) {
                String name = Stdio.printable(parser.currentName());
                parser.nextToken();
                fields.put(name, read(parser));
            }
            return new Json("", List.of(), fields);
        }
        if (parser.isExpectedStartArrayToken()) {
            List<Json> items = new ArrayList<>();
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                items.add(read(parser));
            }
            return new Json("", items, Map.of());
        }
        String text = parser.getValueAsString();
        return text == null ? ABSENT : new Json(Stdio.printable(text), List.of(), Map.of());
    }

    String text(String field) {
        return get(field).text;
    }

    boolean is(String field) {
        return text(field).equals("true");
    }

    @Nullable
    Double number(String field) {
        return text(field).isEmpty() ? null : Double.valueOf(text(field));
    }

    long count(String field) {
        return text(field).isEmpty() ? 0 : Long.parseLong(text(field));
    }

    List<Json> list(String field) {
        return get(field).items;
    }

    /** A list of scalars, with commas between. */
    String joined(String field) {
        List<String> texts = new ArrayList<>();
        for (Json item : list(field)) {
            texts.add(item.text);
        }
        return String.join(", ", texts);
    }

    Json get(String field) {
        return fields.getOrDefault(field, ABSENT);
    }
}
