package org.treecast.daemon.state;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.daemon.bridge.Bridge;
import org.treecast.daemon.loop.LogLimit;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/** A membership that the daemon keeps for one purpose, with its bridge if it has one, until the group is deleted. */
final class StandingMembership implements Membership.Listener {
    private static final Logger LOG = LoggerFactory.getLogger(StandingMembership.class);
    private static final long RETRY_NANOS = Nanos.seconds(1);

    /** Hears of changes that must be stored. */
    interface ChangeListener {
        void onChanged(StandingMembership membership);

        void onDeleted(StandingMembership membership);
    }

    private final Scheduler scheduler;
    private final Multicast multicast;
    private final ChangeListener listener;
    private final String name;
    private final MembershipPurpose purpose;
    private final @Nullable Bridge bridge;
    private @Nullable GroupInfo group;
    private @Nullable Membership membership;
    private @Nullable Reply<GroupInfo> firstJoin;
    private @Nullable Refusal unopened;
    private boolean closed;

    StandingMembership(
            Scheduler scheduler,
            Multicast multicast,
            ChangeListener listener,
            String name,
            MembershipPurpose purpose,
            @Nullable Bridge bridge) {
        this.scheduler = scheduler;
        this.multicast = multicast;
        this.listener = listener;
        this.name = name;
        this.purpose = purpose;
        this.bridge = bridge;
    }

    String name() {
        return name;
    }

    MembershipPurpose purpose() {
        return purpose;
    }

    /** Known once it has joined or been restored. */
    GroupInfo group() {
        return requireNonNull(group);
    }

    boolean isClosed() {
        return closed;
    }

    List<Finding> findings() {
        if (unopened != null) {
            return List.of(Finding.problem("bridge", "group " + name + " " + unopened.text()));
        }
        return bridge == null ? List.of() : bridge.findings();
    }

    /** @param reply false if the group has the same bridge already */
    void openBridge(Reply<Boolean> reply) {
        if (bridge == null) {
            reply.ok(true);
        } else {
            bridge.open(reply);
        }
    }

    /** Joins for the first time, by the given request. */
    void join(BiFunction<@Nullable Receiver, Membership.Listener, Membership> request, Reply<GroupInfo> reply) {
        firstJoin = reply;
        membership = request.apply(receiver(), this);
    }

    /** Joins again after a restart. Retries the join and the bridge until they succeed. */
    void restore(GroupInfo remembered) {
        group = remembered;
        rejoin();
        if (bridge != null) {
            reopen(bridge, new LogLimit(Duration.ofMinutes(10)));
        }
    }

    void close() {
        closed = true;
        if (bridge != null) {
            bridge.close();
        }
        if (membership != null) {
            membership.close();
            membership = null;
        }
    }

    @Override
    public void onJoined(GroupInfo joined) {
        onChanged(joined);
        if (bridge != null) {
            bridge.attach(requireNonNull(membership));
        }
        Reply<GroupInfo> reply = firstJoin;
        firstJoin = null;
        if (reply != null) {
            reply.ok(joined);
        }
    }

    @Override
    public void onChanged(GroupInfo changed) {
        if (bridge != null) {
            bridge.onSettings(changed);
        }
        if (!changed.equals(group)) {
            group = changed;
            listener.onChanged(this);
        }
    }

    @Override
    public void onEnded(Refusal reason) {
        membership = null;
        if (firstJoin != null) {
            firstJoin.refused(reason);
        } else if (reason.code() == Refusal.Code.NO_GROUP) {
            listener.onDeleted(this);
        } else {
            LOG.warn("Joining {} again: {}", name, reason.text());
            scheduler.after(RETRY_NANOS, this::rejoin);
        }
    }

    private void rejoin() {
        if (!closed) {
            membership = multicast.restore(group(), !purpose.join(), receiver(), this);
        }
    }

    private void reopen(Bridge restored, LogLimit warnings) {
        if (closed) {
            return;
        }
        restored.open(Reply.of(opened -> unopened = null, refusal -> {
            unopened = refusal;
            if (warnings.admits()) {
                LOG.warn("Group {} {}. Trying again every second.", name, refusal.text());
            }
            scheduler.after(RETRY_NANOS, () -> reopen(restored, warnings));
        }));
    }

    private @Nullable Receiver receiver() {
        return bridge == null ? null : bridge.receiver();
    }
}
