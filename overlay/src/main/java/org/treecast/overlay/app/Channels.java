package org.treecast.overlay.app;

import java.util.List;

/** IP multicast channels belong to the LAN gateways. Applications may only look at them. */
public interface Channels {
    /** For a daemon that is no gateway: it has no channels. */
    Channels NONE = new Channels() {
        @Override
        public GatewayStatus status() {
            return GatewayStatus.NONE;
        }

        @Override
        public void tree(GroupRef.IpGroup channel, Reply<ChannelTree> reply) {
            reply.refused(
                    new Refusal(Refusal.Code.NO_GROUP, "this daemon is no LAN gateway; ask one that runs with --lan"));
        }
    };

    GatewayStatus status();

    /** Why traffic does not cross, beyond what the status shows. */
    default List<Finding> findings() {
        return List.of();
    }

    /** For a group alone, the tree of its lowest source. A refusal may come before this returns. */
    void tree(GroupRef.IpGroup channel, Reply<ChannelTree> reply);
}
