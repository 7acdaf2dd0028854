/**
 * This host's senders and receivers. A {@link StreamSender} packs an application's messages into batches. A
 * {@link Subscription} feeds one receiver from all of a group's streams, with a {@link ReceiverCursor} in each.
 */
@NullMarked
package org.treecast.overlay.stream.local;

import org.jspecify.annotations.NullMarked;
