/**
 * The applications that the benchmark runs, each in a process of its own. All systems share one way to make, pace and
 * verify messages, and differ only in what carries them. Times are {@link System#nanoTime}, which on Linux is one clock
 * for all processes.
 */
@NullMarked
package org.treecast.lab.bench.ends;

import org.jspecify.annotations.NullMarked;
