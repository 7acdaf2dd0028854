package org.treecast.overlay.group.local;

import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.Latency;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.GroupDescriptor;

/** The membership of a daemon that creates a group, which may turn out to exist already. */
public final class CreatorMembership extends AppMembership {
    private final GroupDescriptor wanted;
    private final @Nullable TreeKind tree;
    private final @Nullable Delivery delivery;

    /** A setting that is null agrees with any, and so does a wanted group with no latency. */
    public CreatorMembership(
            Environment env,
            GroupDescriptor wanted,
            @Nullable TreeKind tree,
            @Nullable Delivery delivery,
            Listener listener) {
        super(env, wanted.name(), false, null, listener);
        this.wanted = wanted;
        this.tree = tree;
        this.delivery = delivery;
    }

    @Override
    public void onJoined(Ownership ownership, GroupStreams streams) {
        GroupDescriptor existing = ownership.descriptor();
        if (ownership.hasFixedOwner() && !ownership.isOwner()) {
            conflict("is a " + existing.tree() + " group of "
                    + ownership.claim().orElseThrow().owner().name() + "; join it");
        } else if (!existing.created()) {
            boolean keepsLatency = wanted.latency().isZero()
                    && Latency.obstacle(tree, delivery).isEmpty();
            ownership.create(keepsLatency ? wanted.withLatency(existing.latency()) : wanted);
            super.onJoined(ownership, streams);
        } else if (differsFrom(existing)) {
            conflict("exists with tree=" + existing.tree() + " delivery=" + existing.delivery() + latencyOf(existing)
                    + "; use those settings");
        } else {
            super.onJoined(ownership, streams);
        }
    }

    private boolean differsFrom(GroupDescriptor existing) {
        return (tree != null && tree != existing.tree())
                || (delivery != null && delivery != existing.delivery())
                || (!wanted.latency().isZero() && !wanted.latency().equals(existing.latency()));
    }

    private String latencyOf(GroupDescriptor existing) {
        if (!existing.latency().isZero()) {
            return " latency=" + Latency.spell(existing.latency());
        }
        return wanted.latency().isZero() ? "" : " and no latency";
    }

    private void conflict(String text) {
        onEnded(new Refusal(Refusal.Code.CONFLICT, "group " + wanted.name() + " " + text + ", or delete it first"));
    }
}
