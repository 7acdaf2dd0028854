/** The one thread that owns all of a daemon's state and sockets, and the order of work within each of its turns. */
@NullMarked
package org.treecast.daemon.loop;

import org.jspecify.annotations.NullMarked;
