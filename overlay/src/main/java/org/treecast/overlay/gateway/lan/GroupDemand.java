package org.treecast.overlay.gateway.lan;

import java.util.Set;
import java.util.TreeSet;
import org.treecast.config.IpAddress;

/**
 * What a LAN wants of one group.
 *
 * @param anySource whether it wants every source but the blocked ones
 * @param named the sources that it has asked for by their addresses
 */
public record GroupDemand(boolean anySource, Set<IpAddress> named, Set<IpAddress> blocked) {
    public static final GroupDemand NONE = new GroupDemand(false, Set.of(), Set.of());
    public static final GroupDemand ALL = new GroupDemand(true, Set.of(), Set.of());

    public boolean isEmpty() {
        return !anySource && named.isEmpty();
    }

    public boolean includes(IpAddress source) {
        return named.contains(source) || (anySource && !blocked.contains(source));
    }

    /** What either wants. */
    public GroupDemand plus(GroupDemand other) {
        if (other.isEmpty()) {
            return this;
        }
        Set<IpAddress> sources = new TreeSet<>(named);
        sources.addAll(other.named);
        Set<IpAddress> unwanted = new TreeSet<>(anySource ? blocked : other.blocked);
        if (anySource && other.anySource) {
            unwanted.retainAll(other.blocked);
        }
        return new GroupDemand(anySource || other.anySource, sources, unwanted);
    }
}
