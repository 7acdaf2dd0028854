/**
 * The data path. Each member keeps each sender's batches in a {@code log}. Every neighbour ({@code forward}) and local
 * receiver ({@code local}) reads that log at its own pace. What a member lacks is fetched again ({@code repair}), and
 * acknowledgements tell the sender how far it may go ({@code flow}). This package joins those five into a
 * {@link Stream}, keeps a group's streams and edges, and runs the handshake on each new edge.
 */
@NullMarked
package org.treecast.overlay.stream;

import org.jspecify.annotations.NullMarked;
