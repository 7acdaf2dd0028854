package org.treecast.overlay.stream;

import org.treecast.overlay.stream.flow.MemberQuery;

/** How a group's local streams reach the other members, and how their senders learn that they did. */
sealed interface Distribution {
    /** Over edges. Senders check the receipts against the owner's list of members. */
    record OwnedTree(MemberQuery members) implements Distribution {}

    /** Over edges, with no receipts, as in a gateway's channel. Nobody lists the members. */
    record OwnerlessTree() implements Distribution {}

    /** From one source, with no edges. Each member confirms to the source. */
    record FromSource(Broadcast broadcast) implements Distribution {}
}
