package org.treecast.lab.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** A drawing on a white card, so that it reads on light and dark pages alike. */
final class Svg {
    static final int WIDTH = 760;
    static final int MARGIN = 24;
    static final String INK = "#1f2328";
    static final String FAINT_INK = "#59636e";
    static final String RULE = "#d8dee4";
    static final String GREY = "#aab4bf";
    /** Okabe and Ito's, which colour-blind readers can tell apart. */
    static final List<String> COLOURS = List.of("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9");

    private final StringBuilder body = new StringBuilder();
    private final String title;

    enum Anchor {
        START,
        MIDDLE,
        END
    }

    Svg(String title, String subtitle) {
        this.title = title;
        heading(MARGIN, 36, 18, title);
        text(MARGIN, 56, Anchor.START, FAINT_INK, subtitle);
    }

    void heading(double x, double y, int size, String text) {
        add(
                "<text x='%.1f' y='%.1f' font-size='%d' font-weight='bold' fill='%s'>%s</text>",
                x, y, size, INK, escape(text));
    }

    void text(double x, double y, Anchor anchor, String colour, String text) {
        add(
                "<text x='%.1f' y='%.1f' text-anchor='%s' fill='%s'>%s</text>",
                x, y, anchor.name().toLowerCase(Locale.ROOT), colour, escape(text));
    }

    void box(double x, double y, double width, double height, String colour) {
        add("<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' rx='2' fill='%s'/>", x, y, width, height, colour);
    }

    void line(double x1, double y1, double x2, double y2, String colour, double width) {
        add("<path d='M%.1f %.1fL%.1f %.1f' stroke='%s' stroke-width='%.1f'/>", x1, y1, x2, y2, colour, width);
    }

    void dot(double x, double y, String colour) {
        add("<circle cx='%.1f' cy='%.1f' r='3.5' fill='%s'/>", x, y, colour);
    }

    void write(Path file, int height) throws IOException {
        Files.writeString(file, String.format(Locale.ROOT, """
                <svg xmlns='http://www.w3.org/2000/svg' width='%1$d' height='%2$d' viewBox='0 0 %1$d %2$d' role='img'
                 font-family='Helvetica, Arial, sans-serif' font-size='13'>
                <title>%3$s</title>
                <rect width='%1$d' height='%2$d' rx='8' fill='#fff'/>
                %4$s</svg>
                """, WIDTH, height, escape(title), body));
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency.
    private void add(String element, Object... values) {
        body.append(String.format(Locale.ROOT, element, values)).append('\n');
    }

    private static String escape(String text) {
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
    }
}
