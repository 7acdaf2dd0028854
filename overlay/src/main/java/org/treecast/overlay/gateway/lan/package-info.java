/**
 * A gateway's part on one LAN: it learns what is wanted there by IGMP, MLD and PIM, agrees with other gateways on which
 * of them forwards, and readies IP packets for the crossing. {@code Lan} hands each packet to a {@code Querier}, to the
 * {@code PimRouter}, or as data to its listener. Nothing here knows of tunnels or other sites.
 */
@NullMarked
package org.treecast.overlay.gateway.lan;

import org.jspecify.annotations.NullMarked;
