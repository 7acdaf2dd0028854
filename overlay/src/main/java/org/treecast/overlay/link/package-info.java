/**
 * One link to each daemon that somebody has a use for: dialling and redialling, the choice between duplicates and
 * between transports, heartbeats, and finding out at which addresses this daemon can be reached.
 *
 * <p>{@code Links} is the table. A new connection is a {@code PeerSession}, which after the hellos carries a
 * {@code Link} until it closes or another replaces it. While somebody holds a link that is not up, its {@code Redialer}
 * dials.
 */
@NullMarked
package org.treecast.overlay.link;

import org.jspecify.annotations.NullMarked;
