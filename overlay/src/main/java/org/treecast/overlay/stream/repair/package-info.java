/**
 * How a member gets what it lacks. On a new edge the neighbour replays its log, which only takes setting its cursor
 * back. What no neighbour holds any more, {@link LossRecovery} asks of the sender. What nobody holds becomes a gap.
 */
@NullMarked
package org.treecast.overlay.stream.repair;

import org.jspecify.annotations.NullMarked;
