/**
 * DOM: multicast with no state for any group at a relay. A receiving daemon's {@code Uplink} sends one membership
 * update to each source; each {@code Relay} on the way notes behind which link that daemon lies; the source's
 * {@code Station} puts a Bloom filter of the destinations in each batch. Order and repair are those of {@code stream}.
 */
@NullMarked
package org.treecast.overlay.bloom;

import org.jspecify.annotations.NullMarked;
