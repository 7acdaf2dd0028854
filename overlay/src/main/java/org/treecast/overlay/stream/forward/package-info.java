/**
 * What each neighbour is sent next. A {@link NeighbourCursor} chooses the batch, and a {@link NeighbourPath} decides
 * when and how it travels. Nothing is queued for a neighbour, so a slow one holds up no other.
 */
@NullMarked
package org.treecast.overlay.stream.forward;

import org.jspecify.annotations.NullMarked;
