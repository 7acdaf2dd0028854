package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Optional;
import org.treecast.overlay.wire.Bottleneck;

/**
 * Remembers who holds a reliable group back. A new parent or a new connection has to measure the member afresh, so it
 * stays named until the group is seen to go faster.
 */
final class SlowMember {
    /** A move opens the sender's window, and the group may then be fast for this long though the member is not. */
    private static final long BURST_TIME = seconds(3);

    /** If no parent has found it slow again by now, something else keeps the group at that rate. */
    private static final long MEMORY = seconds(40);

    private static final int FASTER = 2;

    private Optional<Bottleneck> named = Optional.empty();
    private long foundAt;
    private long crawledAt;

    /**
     * @param found the thinnest path that is reported just now
     * @param full whether any uplink is
     * @param pace the bytes a second at which the senders go
     */
    Optional<Bottleneck> review(Optional<Bottleneck> found, boolean heldBack, boolean full, long pace, long now) {
        if (found.isPresent()) {
            foundAt = now;
            crawledAt = now;
        } else if (!full
                && named.filter(it -> pace < FASTER * it.bytesPerSecond()).isPresent()) {
            crawledAt = now;
        }
        if (found.isPresent() || !heldBack || now - crawledAt > BURST_TIME || now - foundAt > MEMORY) {
            named = found;
        }
        return named;
    }
}
