/** What {@code ping} measures: probes that go to each member along the tree, and over a direct link. */
@NullMarked
package org.treecast.overlay.ping;

import org.jspecify.annotations.NullMarked;
