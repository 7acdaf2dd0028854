package org.treecast.overlay.gateway;

import java.util.List;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.OwnAddresses;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.Message.Unsubscribe;
import org.treecast.overlay.wire.PeeringRefusal;

/** Sends the four messages of ODMT's peering, with what this site's policy adds to them. */
final class PeeringMessenger {
    private final MessageRouter router;
    private final OwnAddresses addresses;
    private final GatewayPolicy policy;

    PeeringMessenger(MessageRouter router, OwnAddresses addresses, GatewayPolicy policy) {
        this.router = router;
        this.addresses = addresses;
        this.policy = policy;
    }

    void subscribe(NodeId site, Channel channel, Contact origin, long ageNanos, boolean detour) {
        router.send(
                site,
                new Subscribe(
                        channel,
                        addresses.contact(),
                        origin,
                        ageNanos,
                        policy.givesTransit(),
                        detour,
                        policy.endpoint()));
    }

    void unsubscribe(NodeId site, Channel channel) {
        router.send(site, new Unsubscribe(channel));
    }

    void grant(NodeId site, Channel channel, List<NodeId> path) {
        router.send(site, new Grant(channel, path, policy.endpoint()));
    }

    void decline(NodeId site, Channel channel, PeeringRefusal refusal, List<Contact> transits) {
        router.send(site, new Decline(channel, refusal, transits));
    }

    long answerTimeout(NodeId site) {
        return router.answerTimeout(site);
    }
}
