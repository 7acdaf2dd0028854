package org.treecast.config;

import java.time.Duration;

/**
 * The settings that only some tree strategies read.
 *
 * @param captureHops the routers on its way to the source at which a member captures joins
 * @param captureDetour where traces show no routers, how much longer the way through a parent may be
 */
public record TreeSettings(MeshMode mesh, int captureHops, Duration captureDetour) {
    public static final TreeSettings DEFAULTS = new TreeSettings(MeshMode.AUTO, 3, Duration.ofMillis(20));
}
