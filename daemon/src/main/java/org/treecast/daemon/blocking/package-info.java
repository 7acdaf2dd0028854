/** Calls that may block, to the disk or to DNS: how they are kept off the loop, and how their failures are worded. */
@NullMarked
package org.treecast.daemon.blocking;

import org.jspecify.annotations.NullMarked;
