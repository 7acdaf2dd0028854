package org.treecast.overlay.gateway.lan;

import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.wire.Channel;

/** What a group's address says of how far it goes, and of how it is joined. */
public final class GroupScope {
    private static final IpPrefix LINK = IpPrefix.parse("224.0.0.0/24");
    /** The discovery protocols' addresses in the local scope (RFC 2365, section 9), SSDP's among them. */
    private static final IpPrefix DISCOVERY = IpPrefix.parse("239.255.255.0/24");

    private static final IpPrefix SOURCE_SPECIFIC = IpPrefix.parse("232.0.0.0/8");
    private static final int V6_INTERFACE = 1;
    private static final int V6_SITE = 5;

    private GroupScope() {}

    /** Whether it is meant to stay within one link or site. */
    public static boolean isLocal(IpAddress group) {
        return group.isV4()
                ? LINK.contains(group) || DISCOVERY.contains(group) || Channel.isBroadcast(group)
                : v6Scope(group) <= V6_SITE;
    }

    /** Whether it is meant to stay within one host. */
    public static boolean isPrivate(IpAddress group) {
        return !group.isV4() && v6Scope(group) <= V6_INTERFACE;
    }

    /** Whether listeners must name their sources: 232.0.0.0/8 and ff3x::/32 (RFC 4607). */
    public static boolean isSourceSpecific(IpAddress group) {
        return group.isV4()
                ? SOURCE_SPECIFIC.contains(group)
                : ((group.high() >>> Integer.SIZE) & 0xFFF0FFFFL) == 0xFF300000L;
    }

    private static int v6Scope(IpAddress group) {
        return (int) (group.high() >>> 48) & 0xF;
    }
}
