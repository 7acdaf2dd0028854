/** The sending end of a transfer of files. It is an ordinary program on the local API. */
@NullMarked
package org.treecast.daemon.transfer.push;

import org.jspecify.annotations.NullMarked;
