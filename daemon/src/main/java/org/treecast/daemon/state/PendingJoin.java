package org.treecast.daemon.state;

import java.util.ArrayList;
import java.util.List;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;

/**
 * Carries out one STAY request: opens its bridges, joins, and stores the result, or else undoes it all. The bridges'
 * sockets come first, so that a port in use does not even create the group.
 */
final class PendingJoin {
    private final Multicast multicast;
    private final MembershipStore memberships;
    private final GroupRef group;
    private final String name;
    private final Reply<String> reply;
    private final List<StandingMembership> drafts = new ArrayList<>();

    PendingJoin(Multicast multicast, MembershipStore memberships, GroupRef group, String name, Reply<String> reply) {
        this.multicast = multicast;
        this.memberships = memberships;
        this.group = group;
        this.name = name;
        this.reply = reply;
    }

    void begin(List<MembershipPurpose> purposes) {
        purposes.stream()
                .filter(purpose -> !memberships.has(name, purpose))
                .forEach(purpose -> drafts.add(memberships.draft(name, purpose)));
        openFrom(0);
    }

    private void openFrom(int index) {
        if (index == drafts.size()) {
            joinFrom(0);
            return;
        }
        drafts.get(index)
                .openBridge(Reply.of(
                        opened -> {
                            if (!opened) {
                                drafts.remove(index).close();
                            }
                            openFrom(opened ? index + 1 : index);
                        },
                        this::abandon));
    }

    private void joinFrom(int index) {
        if (index == drafts.size()) {
            store();
            return;
        }
        StandingMembership draft = drafts.get(index);
        Delivery ifNew = draft.purpose().bridge() == null ? Delivery.RELIABLE : Delivery.LIVE;
        draft.join(
                (receiver, listener) -> multicast.join(group, ifNew, receiver, listener),
                Reply.of(joined -> joinFrom(index + 1), this::abandon));
    }

    private void store() {
        if (drafts.stream().anyMatch(StandingMembership::isClosed)) {
            abandon(new Refusal(Refusal.Code.NO_GROUP, name + " was deleted just now; join again to start it afresh"));
        } else {
            memberships.add(drafts, () -> reply.ok(name), reply::refused);
        }
    }

    private void abandon(Refusal reason) {
        drafts.forEach(StandingMembership::close);
        reply.refused(reason);
    }
}
