package org.treecast.overlay.group;

import org.treecast.overlay.auth.CertificateFetcher;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.strategy.bloom.BloomRouter;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.wire.Message.Deleted;

/** What the groups on one daemon share. */
record Services(
        Environment env,
        Links links,
        MessageRouter router,
        Directory directory,
        Mesh mesh,
        BloomRouter bloom,
        StreamFactory streams,
        Throttle openings,
        Throttle reports,
        Deletions deletions,
        Registry registry) {
    CertifiedPeers peers() {
        return router.authenticator().peers();
    }

    CertificateFetcher identifier() {
        return router.authenticator().identifier();
    }

    /** What a group needs from the list of all groups. */
    interface Registry {
        /** How many groups this daemon is in. */
        int size();

        /** How many groups this daemon owns. */
        int owned();

        void onOwning(boolean begins);

        /** The group has ended on this daemon. */
        void onClosed(String group);

        /** Leaves word in the directory, for members that are offline now, that these IDs are deleted. */
        void bury(Deleted deleted);
    }
}
