/**
 * One link to each daemon that somebody has a use for: dialling and redialling, the choice between duplicates and
 * between transports, heartbeats, and finding out at which addresses this daemon can be reached.
 */
@NullMarked
package org.treecast.overlay.link;

import org.jspecify.annotations.NullMarked;
