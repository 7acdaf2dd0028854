package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/** A measured round trip to another daemon. */
public record Rtt(NodeId to, int micros) {}
