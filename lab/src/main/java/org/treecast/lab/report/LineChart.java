package org.treecast.lab.report;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;

/** Lines through points, on linear axes that start at zero. */
public final class LineChart {
    private static final int LEFT = 84;
    private static final int RIGHT = Svg.WIDTH - 200;
    private static final int TOP = 100;
    private static final int BOTTOM = 360;

    private final String title;
    private final String subtitle;
    private final String xLabel;
    private final String yLabel;
    private final Map<String, List<Point>> lines = new LinkedHashMap<>();

    private record Point(double x, double y) {}

    /** From zero to a whole number of round steps. */
    private record Axis(double step, int steps) {
        static Axis reaching(double most) {
            double rough = most > 0 ? most / 6 : 1;
            double power = Math.pow(10, Math.floor(Math.log10(rough)));
            double step = DoubleStream.of(1, 2, 5, 10)
                    .map(factor -> factor * power)
                    .filter(round -> round >= rough)
                    .findFirst()
                    .orElse(rough);
            return new Axis(step, Math.max(1, (int) Math.ceil(most / step)));
        }

        double place(double value, int from, int to) {
            return from + (to - from) * value / (step * steps);
        }
    }

    public LineChart(String title, String subtitle, String xLabel, String yLabel) {
        this.title = title;
        this.subtitle = subtitle;
        this.xLabel = xLabel;
        this.yLabel = yLabel;
    }

    /** A line joins its points in the order in which they were added. */
    public void add(String line, double x, double y) {
        lines.computeIfAbsent(line, name -> new ArrayList<>()).add(new Point(x, y));
    }

    public void write(Path file) throws IOException {
        var svg = new Svg(title, subtitle);
        Axis across = axis(Point::x);
        Axis up = axis(Point::y);
        drawGrid(svg, across, up);
        int index = 0;
        for (Map.Entry<String, List<Point>> line : lines.entrySet()) {
            String colour = Svg.COLOURS.get(index % Svg.COLOURS.size());
            Point last = null;
            for (Point point : line.getValue()) {
                var at = new Point(across.place(point.x(), LEFT, RIGHT), up.place(point.y(), BOTTOM, TOP));
                if (last != null) {
                    svg.line(last.x(), last.y(), at.x(), at.y(), colour, 2);
                }
                svg.dot(at.x(), at.y(), colour);
                last = at;
            }
            svg.dot(RIGHT + 24, TOP + 22 * index, colour);
            svg.text(RIGHT + 34, TOP + 22 * index + 4.5, Svg.Anchor.START, Svg.INK, line.getKey());
            index++;
        }
        svg.write(file, BOTTOM + 60);
    }

    private Axis axis(ToDoubleFunction<Point> coordinate) {
        return Axis.reaching(lines.values().stream()
                .flatMap(List::stream)
                .mapToDouble(coordinate)
                .max()
                .orElse(0));
    }

    private void drawGrid(Svg svg, Axis across, Axis up) {
        for (int i = 0; i <= up.steps(); i++) {
            double y = up.place(i * up.step(), BOTTOM, TOP);
            svg.line(LEFT, y, RIGHT, y, i == 0 ? Svg.FAINT_INK : Svg.RULE, 1);
            svg.text(LEFT - 8, y + 4.5, Svg.Anchor.END, Svg.FAINT_INK, Figures.rounded(i * up.step()));
        }
        for (int i = 0; i <= across.steps(); i++) {
            double value = i * across.step();
            svg.text(
                    across.place(value, LEFT, RIGHT),
                    BOTTOM + 20,
                    Svg.Anchor.MIDDLE,
                    Svg.FAINT_INK,
                    Figures.rounded(value));
        }
        svg.text(Svg.MARGIN, TOP - 16, Svg.Anchor.START, Svg.INK, yLabel);
        svg.text((LEFT + RIGHT) / 2.0, BOTTOM + 42, Svg.Anchor.MIDDLE, Svg.INK, xLabel);
    }
}
