/**
 * The LAN gateway's sockets, and the forwarder that runs an operator's commands. Java has no packet or raw sockets, so
 * they go through JNA, which is loaded only when there is a LAN. The layouts are those of 64-bit Linux.
 */
@NullMarked
package org.treecast.daemon.lan;

import org.jspecify.annotations.NullMarked;
