package org.treecast.daemon.keys;

/** What a certificate says of its holder. */
public enum CertificateSubject {
    MEMBER,
    /** It looks like a daemon's, but this network's key did not sign it. */
    OTHER_NETWORK,
    NOT_TREECAST
}
