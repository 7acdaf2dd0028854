/**
 * Batches, and the memory that holds them. Each stream has one {@link BatchLog}, in which a reader is only a message
 * number. All logs on a daemon share one {@link HistoryBudget}.
 */
@NullMarked
package org.treecast.overlay.stream.log;

import org.jspecify.annotations.NullMarked;
