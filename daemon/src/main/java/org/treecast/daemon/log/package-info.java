/** The log: one line for each event on standard error, as text or JSON. It is small, so that start-up stays quick. */
@NullMarked
package org.treecast.daemon.log;

import org.jspecify.annotations.NullMarked;
