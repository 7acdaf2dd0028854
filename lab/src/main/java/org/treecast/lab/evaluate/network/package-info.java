/** The networks that experiments run on: generated, or read from a GraphML file or a matrix of delays. */
@NullMarked
package org.treecast.lab.evaluate.network;

import org.jspecify.annotations.NullMarked;
