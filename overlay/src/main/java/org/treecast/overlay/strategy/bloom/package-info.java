/**
 * DOM: multicast with no state for any group at a relay. A receiving daemon's {@code SourceSubscription} sends one
 * membership update to each source; each {@code BloomRelay} on the way notes behind which link that daemon lies; the
 * source's {@code BloomSource} puts a Bloom filter of the destinations in each batch. Order and repair are those of
 * {@code stream}.
 */
@NullMarked
package org.treecast.overlay.strategy.bloom;

import org.jspecify.annotations.NullMarked;
