/**
 * Everything that daemons say to each other, as records. A record's components, in order, are its encoding, so a change
 * here is a change of protocol: see docs/reference/protocol.md.
 */
@NullMarked
package org.treecast.overlay.wire;

import org.jspecify.annotations.NullMarked;
