/** The daemon's settings as validated records, and how they are read from options and files. */
@NullMarked
package org.treecast.config;

import org.jspecify.annotations.NullMarked;
