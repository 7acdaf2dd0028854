package org.treecast.overlay.tunnel;

import org.treecast.overlay.wire.Channel;

/**
 * One way in or out for a channel.
 *
 * @param since from when on the channel has been wanted there; a forwarder that holds packets may start with those
 */
public record Route(Channel channel, boolean inbound, Port port, long since) {}
