package org.treecast.overlay.env;

import java.util.List;
import java.util.Optional;

/** Signs for this daemon, and checks the signatures and certificates of others. */
public interface Signer {
    /** What is signed. A seal made in one domain never verifies in another. */
    enum Domain {
        RECORD,
        MESSAGE,
        WARRANT
    }

    /** For each content, a signature together with all that is needed to check it. Many cost little more than one. */
    List<byte[]> seal(Domain domain, List<byte[]> contents);

    /** False for any seal that the writer did not make for this content, however malformed. */
    boolean verifies(Domain domain, NodeId writer, byte[] content, byte[] seal);

    /** What the network key has certified of this daemon. */
    PeerCertificate certified();

    /** The proof of {@link #certified}, for daemons that have no link to this one. */
    byte[] certificate();

    /** Empty unless the network key issued that certificate to that holder, however malformed it is. */
    Optional<PeerCertificate> readCertificate(byte[] certificate, NodeId holder);

    /** Whether the network key made this signature of the content. */
    boolean isOfTheNetwork(byte[] content, byte[] signature);
}
