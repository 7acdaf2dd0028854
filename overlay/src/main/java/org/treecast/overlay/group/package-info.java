/**
 * OMP: a group's owner collects the members' reports and hands out parents; members connect to them; backups stand by.
 * All of it is soft state that the reports rebuild, so any message may be lost and any owner replaced. It decides only
 * who connects to whom: the data goes through {@code stream}.
 */
@NullMarked
package org.treecast.overlay.group;

import org.jspecify.annotations.NullMarked;
