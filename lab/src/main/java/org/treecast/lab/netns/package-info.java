/**
 * Test networks made of Linux network namespaces, for real processes: start at {@link org.treecast.lab.netns.Internet}.
 * They need root, util-linux, iproute2 and nftables; a NAT needs conntrack, and a delay python3.
 */
@NullMarked
package org.treecast.lab.netns;

import org.jspecify.annotations.NullMarked;
