/**
 * Finds the routers on the way to a host, as {@code tracepath} does and with no privilege: it sends UDP with a rising
 * TTL, and reads the ICMP errors from the socket's error queue. Java cannot read those, so this goes through JNA, which
 * is loaded by the first trace that needs it.
 */
@NullMarked
package org.treecast.daemon.trace;

import org.jspecify.annotations.NullMarked;
