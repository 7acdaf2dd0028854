package org.treecast.daemon.keys;

import java.security.cert.X509Certificate;

/** All that a host needs to be part of a network. It does not hold the network's secret. */
record Credential(SigningKey key, X509Certificate certificate, VerifyingKey network) {}
