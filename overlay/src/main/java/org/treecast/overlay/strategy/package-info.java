/**
 * The tree strategies. Each implements {@code group.Strategy} in a package of its own, and {@code Strategies} lists
 * them.
 */
@NullMarked
package org.treecast.overlay.strategy;

import org.jspecify.annotations.NullMarked;
