/**
 * What the protocols need from whoever runs them: time, connections, signatures. The daemon supplies real ones, the
 * simulator virtual ones. Every call in either direction is made on one thread, and a request never calls back before
 * it has returned.
 *
 * <p><b>Who releases a buffer.</b> A {@code ByteBuf} passed to {@code Connection.send} or
 * {@code Connection.Listener.onFrame} belongs to the callee, which releases it. Any other is lent for the length of the
 * call.
 */
@NullMarked
package org.treecast.overlay.env;

import org.jspecify.annotations.NullMarked;
