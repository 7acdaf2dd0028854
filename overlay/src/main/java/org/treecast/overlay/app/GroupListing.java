package org.treecast.overlay.app;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The network's groups that this host may see, in the order of their names.
 *
 * @param unanswered the daemons that own groups and did not answer, so that those may be missing
 * @param isolated whether this daemon has no link, and so could ask nobody
 */
public record GroupListing(List<ListedGroup> groups, List<String> unanswered, boolean isolated) {
    /**
     * @param members null if the owner did not say, and this daemon knows of the group only because it is in it
     * @param bytesPerSecond what all its senders have sent in the last few seconds, with no headers
     * @param joined whether this daemon is in it
     */
    public record ListedGroup(
            GroupInfo info, String owner, @Nullable Integer members, long bytesPerSecond, boolean joined) {}
}
