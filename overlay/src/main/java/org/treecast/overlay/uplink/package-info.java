/**
 * This host's one way out, which all its links share: who sends next, and how much it carries.
 *
 * <p>{@code Uplink} puts the parts together. Bulk data waits as a {@code Feed} in its link's {@code LinkQueue} until
 * the {@code UplinkScheduler} gives it a turn. Each link's {@code LinkMeter} measures what arrives, and the
 * {@code CapacityEstimator} concludes from all of them whether the uplink is full or only one path is. Rates are in
 * bytes a second on the wire, as {@code WireBytes} counts them.
 */
@NullMarked
package org.treecast.overlay.uplink;

import org.jspecify.annotations.NullMarked;
