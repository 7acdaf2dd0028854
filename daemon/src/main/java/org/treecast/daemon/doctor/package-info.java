/** What {@code doctor} looks at: the host, the daemon's status, and the paths to its peers. */
@NullMarked
package org.treecast.daemon.doctor;

import org.jspecify.annotations.NullMarked;
