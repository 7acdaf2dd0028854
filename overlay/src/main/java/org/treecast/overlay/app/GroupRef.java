package org.treecast.overlay.app;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;

/** How an application names a group. {@code toString} gives the spelling back. */
public sealed interface GroupRef {
    int MAX_NAME_BYTES = 255;

    /**
     * Reads a name or an ID.
     *
     * @throws IllegalArgumentException with the cause and the cure, if the text is neither
     */
    static GroupRef parse(String text) {
        if (Name.CHANNEL.matcher(text).matches()) {
            throw new IllegalArgumentException(
                    "that is an IP multicast channel, which belongs to LAN gateways; use a group's name or ID");
        }
        if (Name.FORM.matcher(text).matches()) {
            return new Name(text);
        }
        if (Id.FORM.matcher(text).matches()) {
            return new Id(text);
        }
        throw new IllegalArgumentException("not a group; use a name of at most " + MAX_NAME_BYTES
                + " letters, digits, '.', '_' and '-', or the ID that create printed");
    }

    /** As {@link #parse}, for the requests that only look, and so take an IP multicast channel too. */
    static GroupRef parseOrChannel(String text) {
        if (!Name.CHANNEL.matcher(text).matches()) {
            return parse(text);
        }
        int at = text.indexOf('@');
        return new IpGroup(
                text, at < 0 ? null : IpAddress.parse(text.substring(0, at)), IpAddress.parse(text.substring(at + 1)));
    }

    /** An IP multicast group, with or without a source. */
    record IpGroup(String text, @Nullable IpAddress source, IpAddress group) implements GroupRef {
        @Override
        public String toString() {
            return text;
        }
    }

    /** A name that people chose. */
    record Name(String text) implements GroupRef {
        private static final Pattern FORM = Pattern.compile("[A-Za-z0-9._-]{1," + MAX_NAME_BYTES + "}");
        private static final Pattern CHANNEL = Pattern.compile(
                "([0-9A-Fa-f.:]+@)?((22[4-9]|23[0-9])(\\.[0-9]{1,3}){3}|[Ff]{2}[0-9A-Fa-f]{2}:[0-9A-Fa-f.:]*)");

        @Override
        public String toString() {
            return text;
        }
    }

    /** OMP's group ID: the creator's address and a number. Nothing is ever read from either part. */
    record Id(String text) implements GroupRef {
        private static final Pattern FORM = Pattern.compile("[A-Za-z0-9._:%\\[\\]-]{1,270}/[0-9]{1,19}");

        @Override
        public String toString() {
            return text;
        }
    }
}
