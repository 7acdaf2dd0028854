package org.treecast.lab.sim;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;

/** What a real daemon keeps in its state folder, and so finds again after a restart. */
final class SimulatedStateFolder {
    private final Map<String, GroupInfo> created = new LinkedHashMap<>();
    private List<HostPort> knownAddresses = List.of();

    List<HostPort> knownAddresses() {
        return knownAddresses;
    }

    void saveAddresses(List<HostPort> addresses) {
        knownAddresses = addresses;
    }

    void restoreGroups(Multicast multicast) {
        List.copyOf(created.values())
                .forEach(info -> multicast.restore(info, true, null, recorder(info.name(), new Result<>())));
    }

    /** A listener that stores the group once it is created, and forgets it once it is deleted. */
    Membership.Listener recorder(String group, Result<GroupInfo> outcome) {
        return new Membership.Listener() {
            @Override
            public void onJoined(GroupInfo info) {
                created.put(group, info);
                outcome.ok(info);
            }

            @Override
            public void onEnded(Refusal reason) {
                if (reason.code() == Refusal.Code.NO_GROUP) {
                    created.remove(group);
                }
                if (!outcome.isDone()) {
                    outcome.refused(reason);
                }
            }
        };
    }
}
