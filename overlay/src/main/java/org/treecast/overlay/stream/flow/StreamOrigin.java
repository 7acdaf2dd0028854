package org.treecast.overlay.stream.flow;

import java.util.function.BooleanSupplier;
import org.treecast.overlay.wire.Progress;

/** Where a stream's sender is, seen from this member. */
public sealed interface StreamOrigin {
    /** Elsewhere. The neighbours' acknowledgements say whether it is in reach. */
    record RemoteOrigin() implements StreamOrigin {}

    /** At the source of a broadcast, which has named the stream as its own. */
    record BroadcastOrigin(BooleanSupplier inReach) implements StreamOrigin {}

    /** On this daemon. */
    record LocalOrigin(SenderFeedback sender) implements StreamOrigin {}

    /** A local sender, as the acknowledgements see it. */
    interface SenderFeedback {
        /** Takes the progress of the whole group, after each review. */
        void onProgress(Progress all);

        /** Whether it has ended its stream, and waits for the answer. */
        boolean isFinishing();

        /** Whether that answer waits for the receivers as well as for their daemons. */
        boolean awaitsReceivers();

        /** Nobody can need any of the stream again. */
        void onSettled();

        void checkInvariants();
    }
}
