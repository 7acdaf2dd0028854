package org.treecast.overlay.stream.log;

import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Ending;

/** Whether more of a stream is to come. */
public sealed interface StreamState {
    StreamState FLOWING = new Flowing();
    StreamState ABANDONED = new Abandoned();

    record Flowing() implements StreamState {}

    /** The sender has been out of reach for so long that receivers are told it vanished. It may yet come back. */
    record Abandoned() implements StreamState {}

    /** The sender's last batch, of this kind, arrived at this time. */
    record Ended(BatchKind how, long at) implements StreamState {
        public static Ended of(Ending ending, long now) {
            return new Ended(ending.done() ? BatchKind.DONE : BatchKind.LOST, now - ending.agoNanos());
        }

        public Ending toWire(long now) {
            return new Ending(how == BatchKind.DONE, now - at);
        }
    }
}
