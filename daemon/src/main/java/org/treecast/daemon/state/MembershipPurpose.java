package org.treecast.daemon.state;

import org.jspecify.annotations.Nullable;
import org.treecast.daemon.bridge.Endpoint;

/**
 * Why the daemon itself stays in a group.
 *
 * @param join true for a standing join, false for having created the group
 */
record MembershipPurpose(boolean join, @Nullable Endpoint bridge) {
    static final MembershipPurpose CREATE = new MembershipPurpose(false, null);
    static final MembershipPurpose JOIN = new MembershipPurpose(true, null);

    static MembershipPurpose bridging(Endpoint endpoint) {
        return new MembershipPurpose(true, endpoint);
    }
}
