package org.treecast.overlay.gateway;

import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Links;

/** What the controller's collaborators share. */
record Parts(
        Environment env,
        Links links,
        MessageRouter router,
        GatewayPolicy policy,
        SourceResolver resolver,
        LocalSite site,
        Tunnels tunnels,
        RefusalLog refusals) {}
