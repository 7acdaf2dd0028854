package org.treecast.overlay.group;

import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.local.StreamSender;

/** Keeps this daemon in a group until nobody can need any of a local sender's messages again. */
final class SenderStay extends LocalMembership {
    private final StreamSender source;

    SenderStay(Environment env, GroupRef spelling, StreamSender source) {
        super(env, spelling, false);
        this.source = source;
    }

    @Override
    void enter(Group group) {
        BloomPart bloom = group.title.bloom();
        if (bloom != null && !bloom.isSource()) {
            group.env.scheduler().soon(() -> onEnded(bloom.denial()));
        } else if (group.streams.size() >= GroupStreams.MAX_STREAMS) {
            group.env
                    .scheduler()
                    .soon(() -> onEnded(new Refusal(
                            Refusal.Code.LIMIT,
                            "the group has " + GroupStreams.MAX_STREAMS
                                    + " senders already; send over fewer connections")));
        } else {
            super.enter(group);
            group.streams.bind(source, this::leave);
        }
    }

    @Override
    public boolean receives() {
        return false;
    }

    @Override
    public boolean sends() {
        return true;
    }

    @Override
    public void onChanged(GroupInfo info) {}

    @Override
    void report(Refusal reason) {
        source.fail(reason);
    }
}
