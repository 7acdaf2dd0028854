package org.treecast.overlay.env;

import java.util.List;

/** Signs this daemon's directory records, and checks those of others. */
public interface Notary {
    /** For each content, a signature together with all that is needed to check it. Many cost little more than one. */
    List<byte[]> seal(List<byte[]> contents);

    /** False for any seal that the writer did not make for this content, however malformed. */
    boolean verifies(NodeId writer, byte[] content, byte[] seal);

    /** What the network key has certified of this daemon. */
    Pass pass();

    /** Whether the network key made this signature of the content. */
    boolean isOfTheNetwork(byte[] content, byte[] signature);
}
