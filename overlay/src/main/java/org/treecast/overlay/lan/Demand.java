package org.treecast.overlay.lan;

import java.util.Set;
import java.util.TreeSet;
import org.treecast.config.IpAddress;

/**
 * What a LAN wants of one group.
 *
 * @param anySource whether it wants every source but the blocked ones
 * @param named the sources that it has asked for by their addresses
 */
public record Demand(boolean anySource, Set<IpAddress> named, Set<IpAddress> blocked) {
    public static final Demand NONE = new Demand(false, Set.of(), Set.of());

    public boolean isEmpty() {
        return !anySource && named.isEmpty();
    }

    public boolean includes(IpAddress source) {
        return named.contains(source) || (anySource && !blocked.contains(source));
    }

    Demand plus(Set<IpAddress> sources) {
        Set<IpAddress> all = new TreeSet<>(named);
        all.addAll(sources);
        return new Demand(anySource, all, blocked);
    }
}
