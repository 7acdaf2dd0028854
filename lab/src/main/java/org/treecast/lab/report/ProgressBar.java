package org.treecast.lab.report;

/** One line on standard error, if that is a terminal. It is drawn only when told, so it disturbs no measurement. */
public final class ProgressBar {
    private static final int CELLS = 24;
    private static final String ERASE_LINE = "\r\033[K";

    /** Java cannot tell, so scripts/lab does. */
    private final boolean visible = Boolean.getBoolean("treecast.progress");

    /** @param done from 0 to 1 */
    public synchronized void show(double done, String activity) {
        int filled = (int) Math.round(CELLS * Math.max(0, Math.min(1, done)));
        draw("[" + "#".repeat(filled) + "-".repeat(CELLS - filled) + "] " + activity);
    }

    /** Makes way for other output. */
    public synchronized void clear() {
        draw("");
    }

    private void draw(String line) {
        if (visible) {
            System.err.print(ERASE_LINE + line);
            System.err.flush();
        }
    }
}
