package org.treecast.overlay.stream;

import java.util.List;
import org.treecast.overlay.app.DeliveryReport;

/** A sender's evidence of what became of its stream at each other member. */
interface Confirmation {
    /** False if the sender does not know who the members are, and has given up asking. */
    boolean knowsMembers();

    /** Whether a receiver that had the stream from its start is still expected to take the rest. */
    boolean awaitsReceivers();

    /** Whether acknowledgements have also spoken for members that they could not name. */
    boolean hasUnnamed();

    List<DeliveryReport.Member> outcomes(List<String> leftBehind);
}
