/**
 * Decides who owns a group. A <em>claim</em> names the owner and its backups, for one <em>term</em>. Terms are ordered
 * by their <em>epoch</em>, which each takeover raises by one, and then by the owner's identity and incarnation.
 *
 * <p>{@code Ownership} keeps the claim with the highest term. {@code OwnerLookup} finds the first claim in the
 * directory, or founds the group. {@code OwnerElection} takes over from an owner that has fallen silent, once a
 * {@code PreVote} has shown that nobody else hears it. Two owners can exist for a while, as in a partition: when they
 * hear of each other, the one with the lower term steps down.
 */
@NullMarked
package org.treecast.overlay.group.election;

import org.jspecify.annotations.NullMarked;
