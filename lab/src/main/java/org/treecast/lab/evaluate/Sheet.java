package org.treecast.lab.evaluate;

import java.util.ArrayList;
import java.util.Collection;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.treecast.lab.report.BarChart;
import org.treecast.lab.report.Csv;
import org.treecast.lab.report.Table;

/** Measurements by row and column, in the order first noted. A cell holds any number of them, and shows their mean. */
final class Sheet {
    private final Map<List<Object>, SheetRow> rows = new LinkedHashMap<>();

    static final class SheetRow {
        private final List<Object> keys;
        private final Map<String, List<Double>> cells = new LinkedHashMap<>();

        private SheetRow(List<Object> keys) {
            this.keys = keys;
        }

        SheetRow note(String column, double value) {
            cells.computeIfAbsent(column, unused -> new ArrayList<>()).add(value);
            return this;
        }

        String label(int key) {
            return keys.get(key).toString();
        }

        int number(int key) {
            return (Integer) keys.get(key);
        }

        Set<String> columns() {
            return cells.keySet();
        }

        DoubleStream values(String column) {
            return cells.getOrDefault(column, List.of()).stream().mapToDouble(Double::doubleValue);
        }

        /** Not a number if nothing was noted. */
        double mean(String column) {
            return values(column).average().orElse(Double.NaN);
        }

        BarChart.Bar bar(String label, String column, boolean featured) {
            DoubleSummaryStatistics all = values(column).summaryStatistics();
            return new BarChart.Bar(label, all.getAverage(), all.getMin(), all.getMax(), featured);
        }
    }

    /** Each key is a string or an integer. */
    SheetRow row(Object... keys) {
        return rows.computeIfAbsent(List.of(keys), SheetRow::new);
    }

    Collection<SheetRow> rows() {
        return rows.values();
    }

    void addAll(Sheet other) {
        for (SheetRow row : other.rows()) {
            row.cells.forEach((column, values) ->
                    values.forEach(value -> row(row.keys.toArray()).note(column, value)));
        }
    }

    Table table(List<String> keys) {
        List<String> columns = rows().stream()
                .flatMap(row -> row.columns().stream())
                .distinct()
                .toList();
        var table = new Table(Stream.concat(keys.stream(), columns.stream()).toList());
        rows().forEach(row ->
                table.row(Stream.concat(row.keys.stream(), columns.stream().map(row::mean))
                        .toArray()));
        return table;
    }

    Csv csv(List<String> keys) {
        var csv = new Csv(Stream.concat(keys.stream(), Stream.of("Measure", "Mean", "Low", "High", "Samples"))
                .toArray(String[]::new));
        for (SheetRow row : rows()) {
            for (String column : row.columns()) {
                DoubleSummaryStatistics all = row.values(column).summaryStatistics();
                csv.row(Stream.concat(
                                row.keys.stream(),
                                Stream.of(column, all.getAverage(), all.getMin(), all.getMax(), all.getCount()))
                        .toArray());
            }
        }
        return csv;
    }
}
