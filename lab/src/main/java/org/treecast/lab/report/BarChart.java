package org.treecast.lab.report;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Panels of horizontal bars, one below the other. Each panel has its own scale, which starts at zero. */
public final class BarChart {
    private static final int BARS_LEFT = 220;
    private static final int BARS_WIDTH = 450;
    private static final int ROW_HEIGHT = 24;
    private static final int BAR_HEIGHT = 16;

    private final String title;
    private final String subtitle;
    private final Map<String, List<Bar>> panels = new LinkedHashMap<>();

    /** A value, with a whisker from {@code low} to {@code high}. A bar that is not featured is grey. */
    public record Bar(String label, double value, double low, double high, boolean featured) {}

    public BarChart(String title, String subtitle) {
        this.title = title;
        this.subtitle = subtitle;
    }

    public void add(String panel, Bar bar) {
        panels.computeIfAbsent(panel, heading -> new ArrayList<>()).add(bar);
    }

    public boolean isEmpty() {
        return panels.isEmpty();
    }

    public void write(Path file) throws IOException {
        var svg = new Svg(title, subtitle);
        int y = 66;
        for (Map.Entry<String, List<Bar>> panel : panels.entrySet()) {
            svg.heading(Svg.MARGIN, y + 26, 14, panel.getKey());
            y += 38;
            double most = panel.getValue().stream().mapToDouble(Bar::high).max().orElseThrow();
            for (Bar bar : panel.getValue()) {
                draw(svg, bar, y, most > 0 ? BARS_WIDTH / most : 0);
                y += ROW_HEIGHT;
            }
        }
        svg.write(file, y + Svg.MARGIN / 2);
    }

    private static void draw(Svg svg, Bar bar, int top, double scale) {
        double middle = top + BAR_HEIGHT / 2.0;
        double baseline = middle + 4.5;
        double end = BARS_LEFT + bar.high() * scale;
        String ink = bar.featured() ? Svg.INK : Svg.FAINT_INK;
        svg.text(BARS_LEFT - 10, baseline, Svg.Anchor.END, ink, bar.label());
        svg.box(BARS_LEFT, top, bar.value() * scale, BAR_HEIGHT, bar.featured() ? Svg.COLOURS.get(0) : Svg.GREY);
        if (bar.low() < bar.high()) {
            svg.line(BARS_LEFT + bar.low() * scale, middle, end, middle, Svg.INK, 1);
        }
        svg.text(end + 8, baseline, Svg.Anchor.START, ink, Figures.rounded(bar.value()));
    }
}
