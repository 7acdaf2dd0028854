/**
 * The one data path. Each member keeps each sender's batches in a log, and every neighbour and local receiver reads
 * that log at its own pace. On connecting, neighbours tell each other the next number they need and replay the rest;
 * what a neighbour no longer holds is asked of the sender; what nobody holds becomes a gap. Acknowledgements are merged
 * along the tree in both directions, so every member knows how far all the others have got.
 */
@NullMarked
package org.treecast.overlay.stream;

import org.jspecify.annotations.NullMarked;
