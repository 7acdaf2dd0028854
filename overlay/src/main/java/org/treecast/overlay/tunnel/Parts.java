package org.treecast.overlay.tunnel;

import org.treecast.overlay.directory.Courier;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Links;

/** What the controller's collaborators share. */
record Parts(
        Environment env,
        Links links,
        Courier courier,
        Policy policy,
        Resolver resolver,
        Site site,
        Tunnels tunnels,
        Refusals refusals) {}
