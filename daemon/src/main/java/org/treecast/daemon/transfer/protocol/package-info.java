/**
 * What {@code push} and {@code pull} tell each other, and how a push decides what to send next. Nothing here has a
 * socket, a file, a thread or a clock.
 */
@NullMarked
package org.treecast.daemon.transfer.protocol;

import org.jspecify.annotations.NullMarked;
