package org.treecast.overlay.gateway;

import org.treecast.overlay.wire.Channel;

/**
 * One way in or out for a channel.
 *
 * @param since from when on the channel has been wanted there; a forwarder that holds packets may start with those
 */
public record ChannelRoute(Channel channel, boolean inbound, ForwarderPort port, long since) {}
