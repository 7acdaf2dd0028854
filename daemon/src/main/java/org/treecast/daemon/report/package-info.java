/**
 * The JSON in which the daemon describes itself. The local API and the HTTP server give the same, and its field names
 * are public.
 */
@NullMarked
package org.treecast.daemon.report;

import org.jspecify.annotations.NullMarked;
