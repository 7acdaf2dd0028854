package org.treecast.overlay.app;

import org.jspecify.annotations.Nullable;

/**
 * How punctually the messages of a group with a latency reach this daemon.
 *
 * @param from the neighbour that brought the last one, and so the hop that these figures end with
 * @param late the messages that came after they were due
 * @param missed the messages that were given up
 * @param marginMs the least time that any message of the last seconds had to spare, negative if one was late; null if
 *     none has come
 * @param neededMs the latency that would do for this member; null likewise
 * @param troubled whether any message was late or given up in the last seconds
 */
public record TimingInfo(
        long latencyMs,
        String from,
        long late,
        long missed,
        @Nullable Double marginMs,
        @Nullable Long neededMs,
        boolean troubled) {}
