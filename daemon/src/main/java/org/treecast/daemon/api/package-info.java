/**
 * The local API, as {@code docs/reference/local-api.md} describes it. {@link org.treecast.daemon.api.ApiServer} accepts
 * connections, and each becomes a {@code ApiSession}: its {@code RequestReader} cuts the input into requests, which go
 * to {@code SessionSenders}, {@code SessionJoins} or the standing groups, and all answers leave through its
 * {@code SessionOutput}.
 */
@NullMarked
package org.treecast.daemon.api;

import org.jspecify.annotations.NullMarked;
