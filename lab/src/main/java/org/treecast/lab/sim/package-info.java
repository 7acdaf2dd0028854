/**
 * Runs the production {@code overlay} code on virtual time and a virtual network. One seed decides everything, so any
 * run can be replayed. A node's invariants are checked after each event that it handles.
 *
 * <p>A test makes a {@link SimulatedNetwork}, and acts on its {@link Host}s and on the {@link Fabric} between them. A
 * host has a {@link VirtualNic}, a {@link SimulatedDaemon}, and {@link Talker}s and {@link Hearer}s as applications.
 */
@NullMarked
package org.treecast.lab.sim;

import org.jspecify.annotations.NullMarked;
