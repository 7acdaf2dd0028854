package org.treecast.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Something that happened in a joined group.
 *
 * <p>A sender is one word, unique to the sending connection, that starts with its daemon's name and {@code /}. Each
 * sender's messages are numbered from 1, and arrive whole, in order and at most once.
 */
public sealed interface Event {
    /** The group, spelled as it was in {@link Treecast#join}. */
    String group();

    /** One message. The payload is the receiver's to keep or change. */
    @SuppressWarnings("ArrayRecordComponent") // A defensive copy of each message would halve the speed.
    record Message(String group, String sender, long number, byte[] payload) implements Event {
        /** The payload, read as UTF-8. */
        public String text() {
            return new String(payload, UTF_8);
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Message that
                    && group.equals(that.group)
                    && sender.equals(that.sender)
                    && number == that.number
                    && Arrays.equals(payload, that.payload);
        }

        @Override
        public int hashCode() {
            return Objects.hash(group, sender, number);
        }

        @Override
        public String toString() {
            return "Message[group=" + group + ", sender=" + sender + ", number=" + number + ", " + payload.length
                    + " bytes]";
        }
    }

    /** The sender's messages from {@code first} to {@code last}, inclusive, will never arrive. */
    record Gap(String group, String sender, long first, long last) implements Event {}

    /**
     * The sender will send no more.
     *
     * @param done true if it finished, false if it vanished
     */
    record End(String group, String sender, boolean done) implements Event {}

    /**
     * The daemon ended the join, as when the group is deleted. The connection and its other joins go on.
     *
     * @param code one of those of {@link TreecastException#code}
     * @param reason the cause and the cure, for people
     */
    record Closed(String group, String code, String reason) implements Event {}
}
