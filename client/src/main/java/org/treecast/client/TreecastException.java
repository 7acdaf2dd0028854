package org.treecast.client;

import java.io.IOException;

/**
 * The daemon refused a request or a message. The text is one line that names the cause and the cure, and the connection
 * can still be used. Any other {@link IOException} is about the connection itself.
 */
public final class TreecastException extends IOException {
    private static final long serialVersionUID = 1;

    private final String code;

    TreecastException(String code, String text) {
        super(text);
        this.code = code;
    }

    /**
     * The cause, for programs: {@code syntax}, {@code too-large}, {@code no-group}, {@code conflict}, {@code denied},
     * {@code limit}, {@code unreachable} or {@code incomplete}. Later daemons may add to these.
     */
    public String code() {
        return code;
    }
}
