/** Why this daemon is in a group: the memberships of its applications, from each request until it ends. */
@NullMarked
package org.treecast.overlay.group.local;

import org.jspecify.annotations.NullMarked;
