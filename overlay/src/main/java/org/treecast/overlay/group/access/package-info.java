/** Applies the access rules to groups: who may enter, own or delete one, and whose messages about it are believed. */
@NullMarked
package org.treecast.overlay.group.access;

import org.jspecify.annotations.NullMarked;
