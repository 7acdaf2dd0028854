package org.treecast.overlay.auth;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.treecast.overlay.env.PeerCertificate;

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

    void onCertificate(PeerCertificate shown, long run) {
        certificate = shown;
        incarnation = Optional.of(run);
    }

    /** A host that holds the network key may have another name in each run, so the certificate is in doubt. */
    void onOtherRun() {
        incarnation = Optional.empty();
    }

    void setSigns(boolean now) {
        signs = now;
    }

    void setHoldsOurCertificate(boolean now) {
        holdsOurCertificate = now;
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
