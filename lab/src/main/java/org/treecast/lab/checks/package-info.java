/** The promises, checked from outside: against what the applications sent and heard, and what {@code status} shows. */
@NullMarked
package org.treecast.lab.checks;

import org.jspecify.annotations.NullMarked;
