/**
 * What the protocols report to people: links that come and go, owners that change, members that fall behind. The log,
 * {@code treecast events}, the dashboard and the simulator's trace all show these records. No protocol reads them.
 */
@NullMarked
package org.treecast.overlay.event;

import org.jspecify.annotations.NullMarked;
