/**
 * Bridges, through which unchanged programs use a group. A {@code UdpInput} makes each datagram a message, a
 * {@code UdpOutput} each message a datagram, an {@code RtpBridge} pairs two of either, and an {@code HttpOutput} serves
 * players. {@link org.treecast.daemon.bridge.BridgeFactory} makes them, and a {@code BridgeTable} refuses any that
 * would form a forwarding loop. Every call is made on the loop.
 */
@NullMarked
package org.treecast.daemon.bridge;

import org.jspecify.annotations.NullMarked;
