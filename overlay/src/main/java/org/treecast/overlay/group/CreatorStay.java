package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.GroupDescriptor;

/** The membership of a daemon that creates a group, which may turn out to exist already. */
final class CreatorStay extends MemberStay {
    private final GroupDescriptor wanted;
    private final @Nullable TreeKind tree;
    private final @Nullable Delivery delivery;

    /** A setting that is null agrees with any. */
    CreatorStay(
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
    public void onJoined(Group group) {
        GroupDescriptor existing = group.title.descriptor();
        BloomPart bloom = group.title.bloom();
        if (bloom != null && !bloom.isSource()) {
            onEnded(new Refusal(
                    Refusal.Code.CONFLICT,
                    "group " + group.name + " is a bloom group of "
                            + requireNonNull(group.title.claim()).owner().name() + "; join it, or delete it first"));
            return;
        } else if (!existing.created() && tree == TreeKind.BLOOM) {
            group.title.becomeSource(wanted);
        } else if (!existing.created()) {
            group.title.mergeCharter(wanted, false);
            if (group.title.owner() == null) {
                group.title.own(requireNonNull(group.title.claim()).epoch() + 1, List.of(), true);
            }
        } else if ((tree != null && tree != existing.tree()) || (delivery != null && delivery != existing.delivery())) {
            onEnded(new Refusal(
                    Refusal.Code.CONFLICT,
                    "group " + group.name + " exists with tree=" + existing.tree() + " delivery=" + existing.delivery()
                            + "; use those settings, or delete it first"));
            return;
        }
        super.onJoined(group);
    }
}
