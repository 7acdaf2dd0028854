package org.treecast.lab.report;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Rows for other programs to read, after RFC 4180. */
public final class Csv {
    private final StringBuilder text = new StringBuilder();

    public Csv(String... headings) {
        row((Object[]) headings);
    }

    public void row(Object... cells) {
        text.append(Stream.of(cells).map(Csv::field).collect(Collectors.joining(",", "", "\n")));
    }

    public void write(Path file) throws IOException {
        Files.writeString(file, text);
    }

    private static String field(Object cell) {
        if (cell instanceof Double value) {
            return Double.isFinite(value)
                    ? BigDecimal.valueOf(value).round(MathContext.DECIMAL32).toPlainString()
                    : "";
        }
        String plain = cell.toString();
        return plain.matches("[^,\"\r\n]*") ? plain : '"' + plain.replace("\"", "\"\"") + '"';
    }
}
