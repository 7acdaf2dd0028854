package org.treecast.daemon.event;

import java.util.List;

/**
 * The events after some sequence number, as far as the history still has them.
 *
 * @param startedEpochMillis when the history began, which tells one run's sequence numbers from another's
 * @param lastSeq that of the latest event, or 0
 * @param leftOut how many of the events that were asked for have been evicted
 * @param events oldest first
 */
public record EventPage(long startedEpochMillis, long lastSeq, long leftOut, List<RecordedEvent> events) {}
