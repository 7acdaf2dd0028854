/**
 * Experiments with groups of hundreds of members, which take too long for the tests. Start at
 * {@link org.treecast.lab.scale.Scale}.
 */
@NullMarked
package org.treecast.lab.scale;

import org.jspecify.annotations.NullMarked;
