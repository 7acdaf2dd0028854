/**
 * Acknowledgements, windows and receipts. Each member merges its own progress with what its neighbours have
 * acknowledged, and tells each neighbour the result for all the others ({@link AckAggregator}). So every member knows
 * the slowest position in the group, and the sender's {@link SendWindow} follows it. {@link LostNeighbours} stand in
 * for members that are cut off, and the sender's {@link Confirmation} checks that no member is left out.
 *
 * <p>An acknowledgement has three positions, each the first message that somebody lacks: {@code held} by the daemons,
 * {@code taken} by the applications that are reading, and {@code kept} by all who may yet come back for it. Its
 * {@code shareBytes} is the least history that any member can spare for the stream.
 */
@NullMarked
package org.treecast.overlay.stream.flow;

import org.jspecify.annotations.NullMarked;
