package org.treecast.overlay.event;

/** A change at this daemon's LAN gateway. A channel is written SOURCE@GROUP, and a site goes by its gateway's name. */
public sealed interface GatewayEvent extends NodeEvent {
    /** The first channel is about to cross between this site and another, in either direction. */
    record TunnelCreated(String peer) implements GatewayEvent {
        @Override
        public String text() {
            return "Tunnel to " + peer + " created";
        }
    }

    /** A tunnel has been idle until it expired, its far end has changed, or the gateway is closing. */
    record TunnelDeleted(String peer) implements GatewayEvent {
        @Override
        public String text() {
            return "Tunnel to " + peer + " deleted";
        }
    }

    /** Another site has begun to feed a channel to this one. */
    record FeedStarted(String channel, String peer) implements GatewayEvent {
        @Override
        public String text() {
            return "Receiving " + channel + " from " + peer;
        }
    }

    /** A channel that this site still wants has stopped coming. */
    record FeedLost(String channel, String peer) implements GatewayEvent {
        @Override
        public String text() {
            return "No longer receiving " + channel + " from " + peer + "; looking for a site that will feed it";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /** This site has begun to feed a channel to another. */
    record FeedGranted(String channel, String peer) implements GatewayEvent {
        @Override
        public String text() {
            return "Feeding " + channel + " to " + peer;
        }
    }

    /** This site refused another's request. Like the next two, it comes once a minute at most for a site and reason. */
    record FeedRefused(String channel, String peer, String reason) implements GatewayEvent {
        @Override
        public String text() {
            return "Refused " + channel + " to " + peer + ": " + reason;
        }
    }

    /** Another site refused this one's request. */
    record RequestRefused(String channel, String peer, String reason) implements GatewayEvent {
        @Override
        public String text() {
            return "Was refused " + channel + ": " + reason;
        }
    }

    /** This site's receive policy kept it from asking another. */
    record RequestBlocked(String channel, String peer, String reason) implements GatewayEvent {
        @Override
        public String text() {
            return "Did not ask for " + channel + ": " + reason;
        }
    }

    /** This gateway has won the election among the gateways of a LAN. */
    record LanForwarding(String lan) implements GatewayEvent {
        @Override
        public String text() {
            return "LAN " + lan + ": this gateway forwards";
        }
    }

    /** This gateway forwarded for a LAN, and has lost the election to another. */
    record LanStandby(String lan) implements GatewayEvent {
        @Override
        public String text() {
            return "LAN " + lan + ": standing by for another gateway";
        }
    }

    /** @param problem what is wrong with the interface or its sockets, and the cure */
    record LanFault(String lan, String problem) implements GatewayEvent {
        @Override
        public String text() {
            return "LAN " + lan + ": " + problem;
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /** @param peers the gateways of other sites that have registered the same addresses, with commas between */
    record PrefixOverlap(String prefix, String peers) implements GatewayEvent {
        @Override
        public String text() {
            return prefix + " overlaps with a prefix of " + peers
                    + ", so a join that names a source there may reach the wrong site; renumber one of the sites";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }
}
