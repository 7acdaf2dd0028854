/**
 * Runs the production {@code overlay} code on virtual time and a virtual network. One seed decides everything, so any
 * run can be replayed.
 */
@NullMarked
package org.treecast.lab.sim;

import org.jspecify.annotations.NullMarked;
