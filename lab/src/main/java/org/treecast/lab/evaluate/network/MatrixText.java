package org.treecast.lab.evaluate.network;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.treecast.config.Problem;
import org.treecast.config.Spelling;

/**
 * A square table of round trips in milliseconds. Tabs, semicolons, commas or spaces part the cells. It may have a
 * title, comments after {@code #}, and the hosts' names along its top and left.
 */
final class MatrixText {
    static final Pattern NUMBER = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?");

    private static final Pattern DECIMAL_COMMA = Pattern.compile("-?\\d+,\\d+");
    private static final Pattern THOUSANDS = Pattern.compile("[1-9]\\d{0,2},\\d{3}");
    /** Empty cells, a Markdown fence, or a comment. A spreadsheet's #N/A or #DIV/0! is no comment. */
    private static final Pattern NO_ROW = Pattern.compile("[\\s,;\"]*|```.*|\\s*#(?!N/A|[A-Z/0]+[!?]).*");

    private static final Pattern UNMEASURED = Pattern.compile("(?i)|-|nan|#?n/?a|null");
    /** Longer than this, a daemon takes a link for dead. It is more likely a matrix in microseconds. */
    private static final double MOST_MS = 10_000;

    private record TextRow(int line, List<String> cells) {
        boolean hasNumbers() {
            return cells.stream().anyMatch(MatrixText::isNumber);
        }

        TextRow from(int column) {
            return new TextRow(line, cells.subList(column, cells.size()));
        }
    }

    private final String file;
    private final List<TextRow> rows;
    private final boolean decimalComma;

    private MatrixText(String file, List<TextRow> rows) {
        this.file = file;
        this.rows = rows;
        this.decimalComma = cells().noneMatch(cell -> cell.contains(".") && isNumber(cell))
                && cells().anyMatch(cell -> DECIMAL_COMMA.matcher(cell).matches()
                        && !THOUSANDS.matcher(cell).matches());
    }

    static DelayMatrix read(String file, String text) throws Problem {
        List<TextRow> rows = withoutNames(split(text.lines().toList()));
        if (rows.size() < NetworkFile.LEAST_SITES) {
            throw Problem.usage(file + " is neither GraphML nor three or more rows of round trips; check the path");
        }
        return new MatrixText(file, rows).matrix();
    }

    private static boolean isNumber(String cell) {
        return NUMBER.matcher(cell).matches() || DECIMAL_COMMA.matcher(cell).matches();
    }

    private static List<TextRow> split(List<String> lines) {
        List<String> filled = lines.stream().filter(MatrixText::isFilled).toList();
        String separator = Stream.of("\t", ";", ",")
                .filter(each ->
                        2 * filled.stream().filter(line -> line.contains(each)).count() > filled.size())
                .findFirst()
                .orElse("");
        List<TextRow> rows = new ArrayList<>();
        for (int i = 0; i < lines.size(); i++) {
            String line = lines.get(i);
            if (isFilled(line)) {
                rows.add(new TextRow(
                        i + 1,
                        cellsOf(
                                separator.isEmpty() ? line.strip().replaceAll("\\s+", " ") : line,
                                separator.isEmpty() ? ' ' : separator.charAt(0))));
            }
        }
        return rows;
    }

    private static boolean isFilled(String line) {
        return !NO_ROW.matcher(line).matches();
    }

    private static List<String> cellsOf(String line, char separator) {
        List<String> cells = new ArrayList<>();
        boolean quoted = false;
        int start = 0;
        for (int i = 0; i <= line.length(); i++) {
            if (i == line.length() || (line.charAt(i) == separator && !quoted)) {
                cells.add(line.substring(start, i).replace("\"", "").strip());
                start = i + 1;
            } else if (line.charAt(i) == '"') {
                quoted = !quoted;
            }
        }
        return cells;
    }

    private static List<TextRow> withoutNames(List<TextRow> all) {
        List<TextRow> rows = all.stream().dropWhile(row -> !row.hasNumbers()).toList();
        if (isNumbered(rows)) {
            return rows.stream().skip(1).map(row -> row.from(1)).toList();
        }
        boolean named = rows.stream().noneMatch(row -> isNumber(row.cells.get(0)));
        return named ? rows.stream().map(row -> row.from(1)).toList() : rows;
    }

    /** As a data frame is saved: the top row and the left column both count the hosts, from 0 or from 1. */
    private static boolean isNumbered(List<TextRow> rows) {
        List<String> left = rows.stream().map(row -> row.cells.get(0)).toList();
        return !rows.isEmpty()
                && !isNumber(left.get(0))
                && left.equals(rows.get(0).cells)
                && IntStream.of(0, 1)
                        .anyMatch(first -> IntStream.range(1, left.size())
                                .allMatch(i -> left.get(i).equals(String.valueOf(i - 1 + first))));
    }

    private Stream<String> cells() {
        return rows.stream().flatMap(row -> row.cells.stream());
    }

    private DelayMatrix matrix() throws Problem {
        int size = rows.size();
        double[][] given = new double[size][];
        for (int i = 0; i < size; i++) {
            given[i] = values(rows.get(i));
            if (given[i][i] >= 1) {
                throw problem(
                        rows.get(i),
                        "column " + (i + 1) + " is this host's round trip to itself, but is not 0;"
                                + " put the rows and the columns in the same order");
            }
        }
        double[][] rttMs = new double[size][size];
        for (int i = 0; i < size; i++) {
            for (int j = 0; j < i; j++) {
                rttMs[i][j] = DoubleStream.of(given[i][j], given[j][i])
                        .filter(ms -> ms > 0)
                        .average()
                        .orElse(0);
                rttMs[j][i] = rttMs[i][j];
                if (rttMs[i][j] == 0) {
                    throw problem(
                            rows.get(i),
                            "column " + (j + 1) + " has no round trip above 0, in either direction;"
                                    + " fill it in, or remove one of the two hosts");
                }
            }
        }
        return new DelayMatrix(file + ": round trips among " + size + " hosts", rttMs);
    }

    /** Zero or less where nothing was measured. */
    private double[] values(TextRow row) throws Problem {
        int count = row.cells.size();
        while (count > rows.size() && row.cells.get(count - 1).isEmpty()) {
            count--;
        }
        if (count != rows.size()) {
            throw problem(
                    row,
                    count + " values in a table of " + rows.size()
                            + " rows; give one row and one column for each host");
        }
        double[] values = new double[count];
        for (int i = 0; i < count; i++) {
            String cell = row.cells.get(i);
            String plain = decimalComma ? cell.replace(',', '.') : cell;
            values[i] = NUMBER.matcher(plain).matches()
                    ? Double.parseDouble(plain)
                    : UNMEASURED.matcher(plain).matches() ? 0 : Double.POSITIVE_INFINITY;
            if (values[i] > MOST_MS) {
                throw problem(
                        row,
                        "column " + (i + 1) + " holds " + Spelling.quote(cell)
                                + "; give milliseconds up to 10000, written like 1234.5");
            }
        }
        return values;
    }

    private Problem problem(TextRow row, String text) {
        return Problem.usage(file + ", line " + row.line + ": " + text);
    }
}
