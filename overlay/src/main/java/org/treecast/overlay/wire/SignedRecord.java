package org.treecast.overlay.wire;

/** A directory record with its writer's seal. */
public record SignedRecord(DirectoryRecord entry, Bytes seal) {}
