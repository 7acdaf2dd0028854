/**
 * Names to records: NOMA's name resolution service and ODMT's resolver. A gossiped roster of reachable daemons holds
 * the records, three to each key, and relays messages between daemons that have no link.
 */
@NullMarked
package org.treecast.overlay.directory;

import org.jspecify.annotations.NullMarked;
