package org.treecast.overlay.wire;

/** A directory record with its writer's seal: a signature, and all that is needed to check it. */
public record SignedRecord(DirectoryRecord entry, Bytes seal) {}
