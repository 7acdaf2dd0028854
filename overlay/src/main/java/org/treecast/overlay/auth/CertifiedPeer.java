package org.treecast.overlay.auth;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.treecast.overlay.env.PeerCertificate;

/** What is known of one daemon whose certificate this one has seen. */
final class CertifiedPeer {
    /** The windows of earlier runs are kept, or their messages could be replayed once the daemon has restarted. */
    private static final int MAX_RUNS = 4;

    PeerCertificate pass;
    /** The run that showed the certificate. Empty once a message from another run has put it in doubt. */
    Optional<Long> incarnation = Optional.empty();
    /** Whether it signs what it sends through relays, so that an unsigned message in its name is forged. */
    boolean signs;
    /** Whether it has shown that it holds the certificate of this run of this daemon. */
    boolean holdsOurCertificate;
    /** The number of the last signed message to it. */
    long sent;

    private final Map<Long, ReplayWindow> windows = new LinkedHashMap<>(2, 0.75f, true);

    CertifiedPeer(PeerCertificate pass) {
        this.pass = pass;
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
