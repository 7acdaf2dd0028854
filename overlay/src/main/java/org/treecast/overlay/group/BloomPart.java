package org.treecast.overlay.group;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.strategy.bloom.BloomChannel;
import org.treecast.overlay.strategy.bloom.BloomRouter;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.TreeSnapshot;

/**
 * What stands in a {@code bloom} group for the owner, the reports and the edges of any other. Its creator is its source
 * for good: there are no backups, and nobody takes over.
 */
final class BloomPart implements BloomChannel.Listener {
    /**
     * Above any that takeovers reach, so that a group that was founded under the name meanwhile yields to the source.
     */
    static final long EPOCH = 1L << 40;

    private final Group group;
    private final Claim claim;
    private final BloomChannel channel;
    private final @Nullable OwnerRegistration listing;

    BloomPart(Group group, Claim claim, BloomRouter.Beginning beginning) {
        this.group = group;
        this.claim = claim;
        BloomRouter bloom = group.services.bloom();
        if (claim.owner().id().equals(group.env.self())) {
            channel = bloom.send(group.name, group.streams, beginning);
            listing = OwnerRegistration.unwatched(group, claim);
        } else {
            channel = bloom.receive(claim.owner().id(), group.name, group.streams, this);
            listing = null;
        }
    }

    boolean isSource() {
        return listing != null;
    }

    Refusal denial() {
        return new Refusal(
                Refusal.Code.DENIED,
                "only " + claim.owner().name() + " sends to the bloom group " + group.name
                        + "; send from there, or use a group with another --tree");
    }

    Optional<TreeSnapshot> snapshot() {
        return isSource() ? Optional.of(new TreeSnapshot(claim, channel.tree())) : Optional.empty();
    }

    void tellAll(Message message) {
        channel.tellAll(message);
    }

    @Override
    public void onJoined() {
        group.onJoined();
    }

    @Override
    public void onDisowned() {
        group.opening.begin();
    }

    void close() {
        channel.close();
        if (listing != null) {
            listing.withdraw();
        }
    }
}
