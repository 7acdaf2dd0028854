/**
 * The log: lines of text or JSON on standard error, with a limit on each kind. It takes the place of a logging library,
 * so that start-up stays quick.
 */
@NullMarked
package org.treecast.daemon.log;

import org.jspecify.annotations.NullMarked;
