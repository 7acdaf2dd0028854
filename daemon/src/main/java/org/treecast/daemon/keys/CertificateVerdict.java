package org.treecast.daemon.keys;

/** The result of checking a peer's certificate against this network's key. */
public enum CertificateVerdict {
    MEMBER,
    /** It looks like a daemon's, but this network's key did not sign it. */
    OTHER_NETWORK,
    NOT_TREECAST
}
