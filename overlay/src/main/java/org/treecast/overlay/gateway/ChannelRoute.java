package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.wire.Channel;

/**
 * One way in or out for a channel.
 *
 * @param since from when on the channel has been wanted there; a forwarder that holds packets may start with those
 */
public record ChannelRoute(Channel channel, boolean inbound, ForwarderPort port, long since) {
    /** A new source's packets are held this long for the sites that will ask, and a request reaches this far back. */
    static final long HOLD_TIME = seconds(3);
}
