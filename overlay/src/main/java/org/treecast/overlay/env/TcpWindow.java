package org.treecast.overlay.env;

/**
 * The kernel's view of a TCP connection's congestion control.
 *
 * @param rttNanos smoothed, and without the time that data waits in the socket
 * @param hasLost whether it has ever sent a packet again
 */
public record TcpWindow(long rttNanos, long bytesInFlight, long bytesAllowed, boolean hasLost) {}
