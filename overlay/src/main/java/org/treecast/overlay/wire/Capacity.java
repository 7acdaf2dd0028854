package org.treecast.overlay.wire;

/** What a member can take on, and how busy it is. */
public record Capacity(int fanout, int groups, int groupsOwned, long sentBytesPerSecond) {}
