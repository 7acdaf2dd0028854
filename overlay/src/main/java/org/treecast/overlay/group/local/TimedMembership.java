package org.treecast.overlay.group.local;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.Latency;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.GroupDescriptor;

/** The membership of a join that asks for a latency, which the group must have or adopt. */
public final class TimedMembership extends AppMembership {
    private final Environment env;
    private final Duration latency;

    public TimedMembership(
            Environment env, GroupRef group, Duration latency, @Nullable Receiver receiver, Listener listener) {
        super(env, group, false, receiver, listener);
        this.env = env;
        this.latency = latency;
    }

    @Override
    public void onJoined(Ownership ownership, GroupStreams streams) {
        GroupDescriptor existing = ownership.descriptor();
        if (existing.latency().equals(latency)) {
            super.onJoined(ownership, streams);
        } else if (!existing.latency().isZero()) {
            refuse(
                    Refusal.Code.CONFLICT,
                    existing,
                    "has a latency of " + Latency.spell(existing.latency()),
                    "delete the group first");
        } else if (existing.created()) {
            refuse(Refusal.Code.CONFLICT, existing, "was created with no latency", "delete the group first");
        } else if (!env.may(Action.CREATE, existing.name())) {
            refuse(
                    Refusal.Code.DENIED,
                    existing,
                    "has no latency, and the access rules do not let this host set one",
                    "give it on a host that may create the group");
        } else {
            ownership.adopt(latency);
            super.onJoined(ownership, streams);
        }
    }

    private void refuse(Refusal.Code code, GroupDescriptor group, String cause, String otherCure) {
        onEnded(new Refusal(code, "group " + group.name() + " " + cause + "; leave the latency out, or " + otherCure));
    }
}
