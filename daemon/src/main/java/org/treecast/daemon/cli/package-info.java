/**
 * The {@code treecast} command. Apart from {@code keygen} and {@code daemon}, each command is an ordinary application
 * on {@code org.treecast.client}, and loads neither Netty nor logging nor data binding, so that it starts quickly.
 */
@NullMarked
package org.treecast.daemon.cli;

import org.jspecify.annotations.NullMarked;
