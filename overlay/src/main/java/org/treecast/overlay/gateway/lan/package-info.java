/**
 * A gateway's part on one LAN: it learns what is wanted there by IGMP, MLD and PIM, agrees with other gateways on which
 * of them forwards, and readies IP packets for the crossing. Start at {@link org.treecast.overlay.gateway.lan.Lan}.
 */
@NullMarked
package org.treecast.overlay.gateway.lan;

import org.jspecify.annotations.NullMarked;
