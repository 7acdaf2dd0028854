package org.treecast.config;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.dataformat.yaml.YAMLFactory;
import com.fasterxml.jackson.dataformat.yaml.YAMLParser;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.yaml.snakeyaml.error.MarkedYAMLException;

/**
 * The keys and values in a YAML or JSON file. It is read token by token, which gives each value its line, keeps
 * {@code name: no} and {@code name: 007} as they were written, and stops at the first nesting that no setting has.
 */
final class ConfigFile {
    private final Path file;
    private final Path folder;
    private final JsonParser parser;
    private final Map<Setting, Integer> lines = new EnumMap<>(Setting.class);

    private ConfigFile(Path file, JsonParser parser) {
        this.file = file;
        this.folder = Objects.requireNonNull(file.toAbsolutePath().getParent());
        this.parser = parser;
    }

    static Map<Setting, List<Value>> read(Path file, Consumer<String> warnings) throws Problem {
        // YAML allows a tab before a comment, but its parser does not.
        String text = TextFile.read(file).replaceAll("(?m)^ *\\t[ \\t]*#", " #");
        if (text.stripLeading().startsWith("```")) {
            throw Problem.usage(file + " starts with a Markdown code fence; remove the lines that start with ```");
        }
        boolean json = isJson(file, text);
        try (JsonParser parser = (json ? lenientJson() : new YAMLFactory()).createParser(text)) {
            Map<Setting, List<Value>> values = new ConfigFile(file, parser).document();
            if (values.values().stream().allMatch(List::isEmpty)) {
                warnings.accept("The config file " + file + (text.isBlank() ? " is empty" : " sets nothing")
                        + ", so only the options and the defaults apply; write each setting as 'key: value',"
                        + " with no # before it");
            }
            return values;
        } catch (JsonProcessingException e) {
            throw json ? malformedJson(file, e) : malformedYaml(file, e);
        } catch (IOException e) {
            throw Problem.usage("cannot read " + file + " (" + e.getMessage() + "); save it as UTF-8");
        }
    }

    private Map<Setting, List<Value>> document() throws IOException, Problem {
        Map<Setting, List<Value>> values = new EnumMap<>(Setting.class);
        JsonToken first = parser.nextToken();
        if (first == JsonToken.START_OBJECT) {
            while (parser.nextToken() == JsonToken.FIELD_NAME) {
                Setting setting = key();
                values.put(setting, values(setting));
            }
        } else if (first != null && !isBlank()) {
            throw refused("expected settings; write each as 'key: value', with a space after the colon");
        }
        while (parser.nextToken() != null) {
            if (!isBlank()) {
                throw refused("a second document starts here; keep all settings in one");
            }
        }
        return values;
    }

    private Setting key() throws IOException, Problem {
        Setting setting = Setting.named(parser.currentName(), here());
        Integer earlier = lines.put(setting, parser.currentTokenLocation().getLineNr());
        if (earlier != null) {
            throw refused("'" + setting.key() + "' is already set on line " + earlier + "; "
                    + (setting.isRepeatable() ? "put all its values in one list" : "keep one of the two"));
        }
        return setting;
    }

    private List<Value> values(Setting setting) throws IOException, Problem {
        boolean list = parser.nextToken() == JsonToken.START_ARRAY;
        if (!setting.isRepeatable()) {
            return List.of(scalar(setting));
        }
        if (!list) {
            return isBlank() ? List.of() : List.of(scalar(setting));
        }
        List<Value> values = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
            values.add(scalar(setting));
        }
        return values;
    }

    private Value scalar(Setting setting) throws IOException, Problem {
        if (!parser.currentToken().isScalarValue()) {
            throw refused(setting.key() + ": expected " + setting.placeholder()
                    + ", not a list or a section; write a plain value, in quotes if it holds brackets");
        }
        if (parser instanceof YAMLParser yaml && yaml.isCurrentAlias()) {
            throw refused(setting.key() + ": YAML aliases are not read; write the value itself");
        }
        return new Value(isBlank() ? "" : parser.getText(), here() + ": " + setting.key(), folder);
    }

    private boolean isBlank() throws IOException {
        return parser.hasToken(JsonToken.VALUE_NULL) || parser.getText().isEmpty();
    }

    private String here() {
        return file + ":" + parser.currentTokenLocation().getLineNr();
    }

    private Problem refused(String why) {
        return Problem.usage(here() + ": " + why);
    }

    private static boolean isJson(Path file, String text) {
        boolean namedJson = file.toString().toLowerCase(Locale.ROOT).endsWith(".json");
        String start = text.stripLeading();
        return start.matches("(?s)\\{\\s*\".*") || start.startsWith("/") || (namedJson && start.startsWith("{"));
    }

    private static JsonFactory lenientJson() {
        return JsonFactory.builder()
                .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS, JsonReadFeature.ALLOW_YAML_COMMENTS)
                .enable(JsonReadFeature.ALLOW_TRAILING_COMMA, JsonReadFeature.ALLOW_SINGLE_QUOTES)
                .enable(JsonReadFeature.ALLOW_UNQUOTED_FIELD_NAMES)
                .build();
    }

    private static Problem malformedJson(Path file, JsonProcessingException e) {
        return Problem.usage(
                place(file, e) + ": not valid JSON (" + gist(e) + "); check its quotes, commas and braces");
    }

    private static Problem malformedYaml(Path file, JsonProcessingException e) {
        String cure = "; write 'key: value', indent with spaces, and quote a value such as \"[::1]:7417\"";
        if (e.getCause() instanceof MarkedYAMLException yaml && yaml.getProblemMark() != null) {
            // The scanner finds a missing colon or quote only further on; its context is where the token began.
            boolean scanning =
                    yaml.getContextMark() != null && yaml.getContext().contains("scanning");
            int line = (scanning ? yaml.getContextMark() : yaml.getProblemMark()).getLine() + 1;
            return Problem.usage(file + ":" + line + ": not valid YAML (" + yaml.getProblem() + ")" + cure);
        }
        return Problem.usage(place(file, e) + ": not valid YAML (" + gist(e) + ")" + cure);
    }

    private static String place(Path file, JsonProcessingException e) {
        JsonLocation location = e.getLocation();
        return location == null || location.getLineNr() < 1 ? file.toString() : file + ":" + location.getLineNr();
    }

    /** Jackson's message without its advice to programmers. */
    private static String gist(JsonProcessingException e) {
        return e.getOriginalMessage().split(": | \\(for | \\(start marker|\n", 2)[0];
    }
}
