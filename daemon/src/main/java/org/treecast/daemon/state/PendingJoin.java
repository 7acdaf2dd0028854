package org.treecast.daemon.state;

import java.time.Duration;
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
    private final Duration latency;
    private final Reply<String> reply;
    private final List<StandingMembership> drafts = new ArrayList<>();

    PendingJoin(
            Multicast multicast,
            MembershipStore memberships,
            GroupRef group,
            String name,
            Duration latency,
            Reply<String> reply) {
        this.multicast = multicast;
        this.memberships = memberships;
        this.group = group;
        this.name = name;
        this.latency = latency;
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
            join();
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

    private void join() {
        if (!drafts.isEmpty() || latency.isZero()) {
            joinFrom(0);
            return;
        }
        // Nothing is new, but the group must still have the latency or adopt it. A membership that is not kept sees to
        // that.
        StandingMembership trial = memberships.draft(name, MembershipPurpose.JOIN);
        join(trial, () -> {
            trial.close();
            store();
        });
    }

    private void joinFrom(int index) {
        if (index == drafts.size()) {
            store();
            return;
        }
        join(drafts.get(index), () -> joinFrom(index + 1));
    }

    private void join(StandingMembership draft, Runnable next) {
        Delivery ifNew = draft.purpose().bridge() == null ? Delivery.RELIABLE : Delivery.LIVE;
        draft.join(
                (receiver, listener) -> multicast.join(group, ifNew, latency, receiver, listener),
                Reply.of(
                        joined -> {
                            // So that a latency that the group has just adopted is on the disk before the reply.
                            memberships.of(name).forEach(earlier -> earlier.onChanged(joined));
                            next.run();
                        },
                        this::abandon));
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
