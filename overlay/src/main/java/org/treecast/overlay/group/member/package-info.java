/**
 * What every member of a tree does, the owner included: it reports to the owner, connects to the parent that it is
 * given, and accepts children. Start at {@code TreeMember}.
 */
@NullMarked
package org.treecast.overlay.group.member;

import org.jspecify.annotations.NullMarked;
