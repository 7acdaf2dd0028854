package org.treecast.overlay.gateway.lan;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.config.IpAddress;

/**
 * The addresses at which gateways of this LAN have fallen silent. A router's routes may still lead to one, and it joins
 * only through a neighbour that says hello. So the gateway that forwards says hello from these addresses too, and takes
 * the joins that are sent to them, until somebody else speaks from there again.
 */
final class AbsentGateways {
    private static final int MAX_ABSENT = 16;

    /** By the address of its hellos, the others that it listed. */
    private final Map<IpAddress, List<IpAddress>> absent = new LinkedHashMap<>();

    Map<IpAddress, List<IpAddress>> all() {
        return absent;
    }

    boolean had(IpAddress address) {
        return absent.containsKey(address) || absent.values().stream().anyMatch(others -> others.contains(address));
    }

    void onGone(IpAddress address, List<IpAddress> others) {
        absent.put(address, others);
        if (absent.size() > MAX_ABSENT) {
            absent.remove(absent.keySet().iterator().next());
        }
    }

    /** These addresses are in use, perhaps because they have moved. */
    void onHeard(List<IpAddress> addresses) {
        addresses.forEach(absent::remove);
        absent.replaceAll((address, others) ->
                others.stream().filter(other -> !addresses.contains(other)).toList());
    }
}
