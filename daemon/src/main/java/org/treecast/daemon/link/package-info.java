/**
 * Connections between daemons: TLS 1.3 over TCP and QUIC over UDP, on one port number. This package dials, accepts and
 * carries frames. Hellos, heartbeats, duplicates, redialling and the choice of transport belong to the overlay.
 */
@NullMarked
package org.treecast.daemon.link;

import org.jspecify.annotations.NullMarked;
