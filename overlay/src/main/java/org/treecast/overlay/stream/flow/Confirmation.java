package org.treecast.overlay.stream.flow;

import java.util.List;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.wire.Progress;

/** A sender's evidence of what became of its stream at each other member. The defaults are those of having none. */
public interface Confirmation {
    /** Where the sender is elsewhere, or waits for nobody, as in a gateway's channel. */
    Confirmation NONE = new Confirmation() {};

    /** Adds to this member's progress that of the members for whom no neighbour speaks. */
    default Progress addTo(Progress own) {
        return own;
    }

    /** False if the sender does not know who the members are, and has given up asking. */
    default boolean knowsMembers() {
        return true;
    }

    /** Whether a receiver that had the stream from its start is still expected to take the rest. */
    default boolean awaitsReceivers() {
        return false;
    }

    /** Whether acknowledgements have also spoken for members that they could not name. */
    default boolean hasUnnamed() {
        return false;
    }

    default List<DeliveryReport.Member> outcomes(List<String> leftBehind) {
        return List.of();
    }

    default void checkInvariants() {}
}
