/** What {@code ping} measures: probes that go to each member along the tree, and straight. */
@NullMarked
package org.treecast.overlay.ping;

import org.jspecify.annotations.NullMarked;
