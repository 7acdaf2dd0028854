/**
 * NOMA's {@code lcp} and {@code la-lcp}: the tree follows the routes of the mesh, and its edges are tunnels between the
 * daemons at which it branches.
 */
@NullMarked
package org.treecast.overlay.strategy.route;

import org.jspecify.annotations.NullMarked;
