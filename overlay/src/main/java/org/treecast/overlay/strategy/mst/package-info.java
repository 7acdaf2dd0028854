/** OMP's {@code mst}, and {@code balanced}: the owner computes the tree from the delays that members measure. */
@NullMarked
package org.treecast.overlay.strategy.mst;

import org.jspecify.annotations.NullMarked;
