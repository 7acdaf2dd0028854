package org.treecast.overlay.app;

/**
 * One thing that {@code doctor} finds wrong, or that may be.
 *
 * @param check a word that names its kind
 * @param problem false for a note, with which things can work
 */
public record Finding(String check, boolean problem, String cause, String cure) {
    public static Finding problem(String check, String cause, String cure) {
        return new Finding(check, true, cause, cure);
    }

    public static Finding note(String check, String cause, String cure) {
        return new Finding(check, false, cause, cure);
    }

    /** From a text in the usual form, with the cure after a semicolon. */
    public static Finding problem(String check, String text) {
        int cut = text.indexOf("; ");
        return cut < 0
                ? problem(check, text, "see the daemon's log")
                : problem(check, text.substring(0, cut), text.substring(cut + 2));
    }
}
