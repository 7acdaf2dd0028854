package org.treecast.overlay.auth;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.treecast.overlay.auth.Author.Proof;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.wire.SignedMessage.Stamp;

/** What is known of one daemon whose certificate this one has seen. */
final class CertifiedPeer {
    /** The windows of earlier runs are kept, or their messages could be replayed once the daemon has restarted. */
    private static final int MAX_RUNS = 4;

    private final Map<Long, ReplayWindow> windows = new LinkedHashMap<>(2, 0.75f, true);
    private PeerCertificate certificate;

    /** The run that showed the certificate. Empty once a message from another run has put it in doubt. */
    private Optional<Long> incarnation = Optional.empty();

    private boolean signs;
    private boolean holdsOurCertificate;
    private long lastNumberSent;

    CertifiedPeer(PeerCertificate certificate) {
        this.certificate = certificate;
    }

    PeerCertificate certificate() {
        return certificate;
    }

    Optional<Long> incarnation() {
        return incarnation;
    }

    /** Whether it signs what it sends through relays, so that an unsigned message in its name is forged. */
    boolean signs() {
        return signs;
    }

    /** Whether it has shown that it holds the certificate of this run of this daemon. */
    boolean holdsOurCertificate() {
        return holdsOurCertificate;
    }

    /** The number for the next signed message to it. */
    long nextNumber(long ifFirst) {
        lastNumberSent = lastNumberSent == 0 ? ifFirst : lastNumberSent + 1;
        return lastNumberSent;
    }

    /** The handshake has shown each end the other's certificate, and the hello says whether the peer signs. */
    void onLinked(PeerCertificate shown, long run, boolean helloSaysItSigns) {
        certificate = shown;
        incarnation = Optional.of(run);
        signs = helloSaysItSigns;
        holdsOurCertificate = true;
    }

    /** Takes a message whose signature is good, and returns how much that proves. */
    Proof onSigned(Stamp stamp, Optional<PeerCertificate> shown, long ownIncarnation) {
        signs = true;
        holdsOurCertificate = stamp.addressee().equals(Optional.of(ownIncarnation));
        if (shown.isPresent()) {
            certificate = shown.get();
            incarnation = Optional.of(stamp.incarnation());
        } else if (!incarnation.equals(Optional.of(stamp.incarnation()))) {
            // A host that holds the network key may have another name in each run, so the certificate is in doubt.
            incarnation = Optional.empty();
            return Proof.STALE;
        }
        return holdsOurCertificate ? Proof.CURRENT : stamp.addressee().isEmpty() ? Proof.FIRST_CONTACT : Proof.STALE;
    }

    void onRolledBack() {
        signs = false;
    }

    /** False for a message that has been here before. */
    boolean admit(long run, long number) {
        boolean fresh =
                windows.computeIfAbsent(run, unused -> new ReplayWindow()).admit(number);
        if (windows.size() > MAX_RUNS) {
            windows.remove(windows.keySet().iterator().next());
        }
        return fresh;
    }
}
