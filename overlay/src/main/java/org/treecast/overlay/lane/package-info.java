/**
 * The datagram lane: frames to one peer over UDP, beside the link. It encrypts them, paces them and repairs their
 * losses, and hands each over as soon as it is whole, in any order. It knows nothing of groups. Start at
 * {@link org.treecast.overlay.lane.Lane}.
 */
@NullMarked
package org.treecast.overlay.lane;

import org.jspecify.annotations.NullMarked;
