/**
 * {@code push} and {@code pull}: folders to many hosts. They are programs on the local API, so no daemon ever touches a
 * user's files.
 */
@NullMarked
package org.treecast.daemon.transfer;

import org.jspecify.annotations.NullMarked;
