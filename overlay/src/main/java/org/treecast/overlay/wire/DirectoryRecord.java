package org.treecast.overlay.wire;

import java.util.Optional;
import org.treecast.overlay.env.NodeId;

/**
 * A directory record. A key holds a set of them, one for each writer and slot.
 *
 * @param version counts up within one incarnation of the writer
 * @param value empty once withdrawn
 */
public record DirectoryRecord(
        String key, String slot, NodeId writer, long incarnation, long version, Optional<Bytes> value) {}
