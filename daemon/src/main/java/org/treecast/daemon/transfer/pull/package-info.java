/**
 * The receiving end of a transfer of files. It is an ordinary program on the local API, and trusts nothing that it is
 * sent.
 */
@NullMarked
package org.treecast.daemon.transfer.pull;

import org.jspecify.annotations.NullMarked;
