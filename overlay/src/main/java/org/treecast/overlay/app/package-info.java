/**
 * What a node offers to the applications on its host. Every call is made on the node's thread, and a request never
 * calls back before it has returned.
 */
@NullMarked
package org.treecast.overlay.app;

import org.jspecify.annotations.NullMarked;
