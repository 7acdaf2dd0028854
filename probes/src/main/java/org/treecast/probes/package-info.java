/** What is known of the distance between daemons. Pure: measurements and the time are passed in. */
@NullMarked
package org.treecast.probes;

import org.jspecify.annotations.NullMarked;
