/**
 * The shell around the protocols: sockets, files and the command line. {@link org.treecast.daemon.Daemon} makes and
 * connects the parts.
 */
@NullMarked
package org.treecast.daemon;

import org.jspecify.annotations.NullMarked;
