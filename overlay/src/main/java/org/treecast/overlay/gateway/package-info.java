/**
 * ODMT (On-demand Inter-domain Multicast Tunneling): carries the channels that LANs want between their gateways. The
 * controller decides, by policy, who feeds whom, and acts through a {@link org.treecast.overlay.gateway.Forwarder}. The
 * directory is the resolver. Start at {@link org.treecast.overlay.gateway.Gateway}.
 */
@NullMarked
package org.treecast.overlay.gateway;

import org.jspecify.annotations.NullMarked;
