/** What the lab's programs show: tables and progress on the terminal, CSV files, and charts as SVG. */
@NullMarked
package org.treecast.lab.report;

import org.jspecify.annotations.NullMarked;
