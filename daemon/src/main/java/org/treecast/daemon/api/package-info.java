/**
 * The local API, as {@code docs/reference/local-api.md} describes it. {@link org.treecast.daemon.api.ApiServer} accepts
 * connections, and each becomes an {@code ApiSession}. Its {@code RequestReader} cuts the input into requests, and its
 * {@code RequestDispatcher} hands them to {@code SessionSenders}, {@code SessionJoins}, {@code SessionEvents} or the
 * shared {@code DaemonRequests}. The {@code ReplyQueue} puts the answers in order, and {@code SessionOutput} writes
 * them.
 */
@NullMarked
package org.treecast.daemon.api;

import org.jspecify.annotations.NullMarked;
