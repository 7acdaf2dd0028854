/** The directory's records in etcd. None of it, nor jetcd, is loaded unless {@code --directory} asks for it. */
@NullMarked
package org.treecast.daemon.etcd;

import org.jspecify.annotations.NullMarked;
