package org.treecast.mst;

/**
 * The one way in which a tree changes shape: the subtree under {@code cut} is taken off its parent and hung back on by
 * the edge from {@code inner}, any of its members, to {@code outer}, any other member of the tree.
 *
 * @param gainMs by how much the tree's charge falls
 */
record EdgeExchange(int cut, int inner, int outer, double gainMs) {}
