/**
 * What outlasts a restart, as {@code docs/reference/state.md} describes it: the state folder, the groups that this
 * daemon created or stays in, and the addresses of other daemons. Files are read before the daemon serves; all else
 * runs on the loop, which never waits for the disk.
 */
@NullMarked
package org.treecast.daemon.state;

import org.jspecify.annotations.NullMarked;
