/**
 * TOMOON. Members register at the routers near them, and so capture the joins that pass by on their way to the source;
 * those who captured a join offer to be the joiner's parent. Routers cannot be changed, so members trace their paths
 * and the owner does the routers' copying.
 */
@NullMarked
package org.treecast.overlay.strategy.capture;

import org.jspecify.annotations.NullMarked;
