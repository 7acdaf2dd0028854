/**
 * DOM: multicast with no state for any group at a relay. Each receiving daemon's {@code SourceSubscription} sends one
 * membership update to each source. Each {@code BloomRelay} on the way notes behind which link that daemon lies. The
 * {@code BloomSource} puts a Bloom filter of the destinations in each batch, and relays forward by that filter rather
 * than over edges. Order and repair are those of {@code stream}.
 */
@NullMarked
package org.treecast.overlay.strategy.bloom;

import org.jspecify.annotations.NullMarked;
