package org.treecast.overlay.wire;

/** A daemon on the roster, and how long ago anyone last heard from it. */
public record RosterEntry(Contact contact, int ageMs) {}
