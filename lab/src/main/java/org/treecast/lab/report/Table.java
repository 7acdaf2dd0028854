package org.treecast.lab.report;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Aligned columns, which are also Markdown. The first is set left and the others right. */
public final class Table {
    private static final int NARROWEST = 3;

    private final List<List<String>> rows = new ArrayList<>();

    public Table(String... headings) {
        this(List.of(headings));
    }

    public Table(List<String> headings) {
        rows.add(List.copyOf(headings));
    }

    /** Takes one cell for each heading. Numbers are written as {@link Figures}. */
    public Table row(Object... cells) {
        if (cells.length != rows.get(0).size()) {
            throw new IllegalArgumentException(cells.length + " cells for the headings " + rows.get(0));
        }
        rows.add(Stream.of(cells).map(Table::text).toList());
        return this;
    }

    public boolean isEmpty() {
        return rows.size() == 1;
    }

    private static String text(Object cell) {
        if (cell instanceof Double value) {
            return Figures.rounded(value);
        }
        return cell instanceof Number count ? Figures.exact(count.longValue()) : cell.toString();
    }

    @Override
    public String toString() {
        int[] widths = IntStream.range(0, rows.get(0).size())
                .map(column ->
                        rows.stream().mapToInt(row -> row.get(column).length()).reduce(NARROWEST, Math::max))
                .toArray();
        List<List<String>> lines = new ArrayList<>(rows);
        lines.add(
                1,
                IntStream.range(0, widths.length)
                        .mapToObj(i -> "-".repeat(widths[i] - 1) + (i == 0 ? "-" : ":"))
                        .toList());
        var text = new StringBuilder();
        for (List<String> line : lines) {
            for (int i = 0; i < widths.length; i++) {
                text.append(String.format("| %" + (i == 0 ? -widths[i] : widths[i]) + "s ", line.get(i)));
            }
            text.append("|\n");
        }
        return text.toString();
    }
}
