package org.treecast.daemon.trace;

/**
 * The ICMP error that a probe brought back.
 *
 * @param last false if the probe's TTL ran out there; true if it went as far as it can
 */
record IcmpError(String from, boolean last) {}
