package org.treecast.overlay.wire;

/** What a member can take on, and how busy it is. The uplink's rate counts both directions. */
public record Capacity(int fanout, int groups, int groupsOwned, long sentBytesPerSecond, long uplinkBytesPerSecond) {}
