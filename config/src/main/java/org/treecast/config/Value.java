package org.treecast.config;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.function.Function;

/**
 * A setting's value as it was written.
 *
 * @param origin the option, or the file, line and key, for errors
 * @param folder what a relative path is relative to
 */
record Value(String text, String origin, Path folder) {
    Value {
        text = text.strip();
    }

    /** @param parser throws IllegalArgumentException with the cause and the cure */
    <T> T as(Function<String, T> parser) throws Problem {
        if (text.isEmpty()) {
            throw refused("no value; give one, or leave the setting out");
        }
        try {
            return parser.apply(text);
        } catch (InvalidPathException e) {
            throw refused(Spelling.quote(text) + " cannot be a path here (" + e.getReason() + "); choose another");
        } catch (IllegalArgumentException e) {
            throw refused(String.valueOf(e.getMessage()));
        }
    }

    Path asPath(Path home) throws Problem {
        return as(path -> path.startsWith("~/") ? Path.of(home.toString(), path.substring(2)) : folder.resolve(path));
    }

    Problem refused(String why) {
        return Problem.usage(origin + ": " + why);
    }
}
