package org.treecast.overlay.wire;

/** How a stream ended, and how long ago at least. */
public record Ending(boolean done, long agoNanos) {}
