package org.treecast.daemon.event;

import org.treecast.overlay.event.NodeEvent;

/**
 * An event in the history.
 *
 * @param seq its place among all of this daemon's events, from 1
 * @param epochMillis the wall clock's time when it was reported
 */
public record RecordedEvent(long seq, long epochMillis, NodeEvent event) {}
