/**
 * ODMT (On-demand Inter-domain Multicast Tunneling): carries the channels that LANs want between their gateways. The
 * controller decides, by policy, who feeds whom, and acts through a {@link org.treecast.overlay.gateway.Forwarder}. The
 * directory is the resolver.
 *
 * <p>{@code Gateway} wires the rest together. The {@code Controller} has a {@code ChannelState} for each channel, whose
 * {@code PeeringInitiator} asks other sites for it; the {@code PeeringAcceptor} answers such requests. Routes go
 * through {@code Tunnels} to the forwarder, which is {@code StreamForwarder} unless the operator supplies one.
 */
@NullMarked
package org.treecast.overlay.gateway;

import org.jspecify.annotations.NullMarked;
