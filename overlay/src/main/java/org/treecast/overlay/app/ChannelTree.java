package org.treecast.overlay.app;

import java.util.List;
import org.treecast.config.IpAddress;

/**
 * The gateways that carry one channel, the source's first.
 *
 * @param asked as the request spelled it
 * @param sources all that are known for the group
 */
public record ChannelTree(String asked, String channel, List<IpAddress> sources, List<TreeView.Member> members) {}
