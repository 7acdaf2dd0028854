package org.treecast.overlay.stream;

import org.treecast.overlay.directory.Courier;
import org.treecast.overlay.env.Environment;

/** What the streams of all groups on one daemon share. */
public record DataPlane(Environment env, History history, Switchboard switchboard, Courier courier) {}
