package org.treecast.overlay.wire;

import java.util.Optional;

/**
 * Where a stream stands at its source.
 *
 * @param start the first number that is due to the member that is told
 */
public record SourcePosition(StreamName name, long start, long next, Optional<Ending> over) {
    public SourcePosition {
        if (start < 1 || next < start || (over.isPresent() && next < 2)) {
            throw new MalformedException("a stream with impossible numbers");
        }
    }
}
