/**
 * Sends and receives through the Treecast daemon on this host. Start at {@link org.treecast.client.Treecast}.
 *
 * <p>This package needs only the JDK, and is Treecast's only public Java API. Later versions will only add to it.
 */
@NullMarked
package org.treecast.client;

import org.jspecify.annotations.NullMarked;
