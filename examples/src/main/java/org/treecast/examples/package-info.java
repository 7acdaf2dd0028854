/** Programs on the client library. Each is one file that {@code java} can run from source. */
@NullMarked
package org.treecast.examples;

import org.jspecify.annotations.NullMarked;
