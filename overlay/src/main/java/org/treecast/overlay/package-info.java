/** The protocols of one daemon. {@link org.treecast.overlay.Node} is the way in. */
@NullMarked
package org.treecast.overlay;

import org.jspecify.annotations.NullMarked;
