/** The HTTP server of {@code --http}: the dashboard, its JSON, the metrics and the health check. All is read-only. */
@NullMarked
package org.treecast.daemon.http;

import org.jspecify.annotations.NullMarked;
