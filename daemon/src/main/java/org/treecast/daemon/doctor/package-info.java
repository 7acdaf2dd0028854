/** The checks behind {@code treecast doctor}: the host's kernel, the daemon's status, and the paths to its peers. */
@NullMarked
package org.treecast.daemon.doctor;

import org.jspecify.annotations.NullMarked;
