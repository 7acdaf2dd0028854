/**
 * A sparse mesh of daemons with link-state routing, which stands for the network under NOMA's trees. Tunnels along its
 * routes let two branch points be neighbours while the daemons between them keep no state. It runs only while some
 * group needs it.
 *
 * <p>{@code Mesh} chooses this daemon's {@code Adjacencies} and keeps the {@code LinkStates} current.
 * {@code MeshTunnels} opens tunnels along the routes, and forwards the frames of other daemons' tunnels.
 */
@NullMarked
package org.treecast.overlay.mesh;

import org.jspecify.annotations.NullMarked;
