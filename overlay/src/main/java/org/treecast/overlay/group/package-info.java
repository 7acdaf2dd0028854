/**
 * This daemon's part in each group, as OMP describes it. One member owns the group: it collects the members' reports
 * and gives each a parent. All of that is soft state which the reports rebuild, so any message may be lost and any
 * owner replaced. This package decides only who connects to whom; the data goes through {@code stream}.
 *
 * <p>Start at {@code Group}, which puts the sub-packages together and changes its {@code Role}.
 */
@NullMarked
package org.treecast.overlay.group;

import org.jspecify.annotations.NullMarked;
