package org.treecast.daemon.link;

import org.treecast.overlay.env.Nanos;

/**
 * Bounds on connections that are not yet authenticated.
 *
 * @param answerNanos how long a dial waits for any answer from one address
 * @param handshakeNanos long enough for cold JVMs that share a busy CPU; it bounds a DNS look-up too
 * @param maxPending the most incoming handshakes at a time, for each transport
 */
record HandshakeLimits(long answerNanos, long handshakeNanos, int maxPending) {
    static final HandshakeLimits DEFAULT = new HandshakeLimits(Nanos.seconds(3), Nanos.seconds(10), 256);
}
