/**
 * UDP bridges, through which unchanged programs use a group: a {@code UdpInput} makes each datagram a message, and a
 * {@code UdpOutput} each message a datagram. {@link org.treecast.daemon.bridge.BridgeFactory} makes them, and a
 * {@code BridgeTable} refuses any that would form a forwarding loop. Every call is made on the loop.
 */
@NullMarked
package org.treecast.daemon.bridge;

import org.jspecify.annotations.NullMarked;
