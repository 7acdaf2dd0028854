package org.treecast.overlay.wire;

/** A directory record, and how much longer it stands unless its writer renews it. */
public record Lease(SignedRecord record, int remainingMs) {}
