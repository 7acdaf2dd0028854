/** The dashboard, the metrics and the health check. Nothing here changes anything. */
@NullMarked
package org.treecast.daemon.http;

import org.jspecify.annotations.NullMarked;
