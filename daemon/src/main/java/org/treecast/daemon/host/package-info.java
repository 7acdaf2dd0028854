/** This host's routes and multicast groups. The tables come from Linux's {@code /proc}, and are empty elsewhere. */
@NullMarked
package org.treecast.daemon.host;

import org.jspecify.annotations.NullMarked;
