package org.treecast.overlay.app;

import java.time.Duration;
import java.util.List;
import org.treecast.config.IpAddress;

/**
 * The gateways that carry one channel, the source's first.
 *
 * @param asked as the request spelled it
 * @param latency what the gateway that was asked gives it; zero for none
 * @param sources all that are known for the group
 */
public record ChannelTree(
        String asked, String channel, Duration latency, List<IpAddress> sources, List<TreeView.Member> members) {}
