/** Seeded fault runs: the seed picks a network and its faults; then the network heals, and progress is required. */
@NullMarked
package org.treecast.lab.faults;

import org.jspecify.annotations.NullMarked;
