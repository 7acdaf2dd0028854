package org.treecast.config;

/** Something that the user must put right. The message is one line that names the cause and the cure. */
public final class Problem extends Exception {
    private static final long serialVersionUID = 1;

    private final boolean usage;

    private Problem(String message, boolean usage) {
        super(message, null, false, false);
        this.usage = usage;
    }

    /** Wrong usage or settings. */
    public static Problem usage(String message) {
        return new Problem(message, true);
    }

    /** Right usage that could not be carried out. */
    public static Problem failure(String message) {
        return new Problem(message, false);
    }

    public int exitCode() {
        return usage ? 2 : 1;
    }
}
