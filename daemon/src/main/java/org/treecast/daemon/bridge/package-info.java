/**
 * UDP bridges, through which unchanged programs use a group: an {@code UdpInput} makes each datagram a message, and an
 * {@code UdpOutput} each message a datagram. {@link org.treecast.daemon.bridge.Bridges} makes them, and keeps them from
 * forming a cycle. Every call is made on the loop.
 */
@NullMarked
package org.treecast.daemon.bridge;

import org.jspecify.annotations.NullMarked;
