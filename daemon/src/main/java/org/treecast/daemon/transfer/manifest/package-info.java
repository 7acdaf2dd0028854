/**
 * What a push consists of: its files, folders and symbolic links, with a hash for each block. Also the reading of files
 * that both ends share.
 */
@NullMarked
package org.treecast.daemon.transfer.manifest;

import org.jspecify.annotations.NullMarked;
