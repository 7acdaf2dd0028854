/**
 * Takes the events that the protocols report, logs them, and keeps the latest for {@code treecast events} and the
 * dashboard. Nothing here knows one kind of event from another.
 */
@NullMarked
package org.treecast.daemon.event;

import org.jspecify.annotations.NullMarked;
