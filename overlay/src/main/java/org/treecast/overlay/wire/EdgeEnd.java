package org.treecast.overlay.wire;

import java.util.List;
import java.util.Optional;

/**
 * What one end of a new tree edge tells the other.
 *
 * @param label the number by which the sender knows the edge
 * @param joinedAt when the sender joined the group, on the receiver's clock and erring early; empty if it joins now
 * @param retired the streams that it finished with lately
 */
public record EdgeEnd(int label, long session, Optional<Long> joinedAt, List<Position> streams, List<Retired> retired) {
    /** The next number that the sender needs of a stream. */
    public record Position(long stream, long next, Progress progress) {}

    /** A stream that has ended; {@code next} is the number after its end's. */
    public record Retired(StreamName name, long next, Ending ending) {}
}
