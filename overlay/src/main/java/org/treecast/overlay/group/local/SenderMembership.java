package org.treecast.overlay.group.local;

import java.util.Optional;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Scheduler;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.local.StreamSender;

/** Keeps this daemon in a group until nobody can need any of a local sender's messages again. */
public final class SenderMembership extends LocalMembership {
    private final Scheduler scheduler;
    private final StreamSender sender;

    public SenderMembership(Environment env, GroupRef group, StreamSender sender) {
        super(env, group, false);
        this.scheduler = env.scheduler();
        this.sender = sender;
    }

    @Override
    public void enter(LocalInterest interest, Ownership ownership, GroupStreams streams) {
        Optional<Refusal> denial = ownership.sendDenial();
        if (denial.isPresent()) {
            scheduler.soon(() -> onEnded(denial.get()));
        } else if (streams.size() >= GroupStreams.MAX_STREAMS) {
            scheduler.soon(() -> onEnded(new Refusal(
                    Refusal.Code.LIMIT,
                    "the group has " + GroupStreams.MAX_STREAMS + " senders already; send over fewer connections")));
        } else {
            super.enter(interest, ownership, streams);
            streams.bind(sender, this::close);
        }
    }

    @Override
    public boolean sends() {
        return true;
    }

    @Override
    void tellApplication(Refusal reason) {
        sender.fail(reason);
    }
}
