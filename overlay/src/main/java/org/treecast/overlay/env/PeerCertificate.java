package org.treecast.overlay.env;

/**
 * What the network key has certified of a daemon.
 *
 * @param issued when, in ms on the clock of whoever held the key. It is only ever compared with a revocation's.
 */
public record PeerCertificate(String name, long issued) {
    /** Stands for the time of a daemon that holds the network key itself, which no revocation could keep out. */
    public static final long IRREVOCABLE = Long.MAX_VALUE;
}
