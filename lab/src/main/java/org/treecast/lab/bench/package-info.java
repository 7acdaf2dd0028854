/**
 * The benchmark behind {@code scripts/bench}. Each section starts its systems afresh as separate processes, drives them
 * in alternating rounds, and reads their costs from Linux's {@code /proc}.
 */
@NullMarked
package org.treecast.lab.bench;

import org.jspecify.annotations.NullMarked;
