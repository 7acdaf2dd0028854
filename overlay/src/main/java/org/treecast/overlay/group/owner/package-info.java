/**
 * What a group's owner does. {@code MemberTracker} reads the reports into the {@code MemberTable}. {@code Placement}
 * gives each member a parent at once, and {@code Rebuild} later moves members to the better tree that the strategy's
 * {@code TreePlanner} finds. {@code Responder} tells the members, and {@code BackupReplicator} the backups. Start at
 * {@code Owner}.
 */
@NullMarked
package org.treecast.overlay.group.owner;

import org.jspecify.annotations.NullMarked;
