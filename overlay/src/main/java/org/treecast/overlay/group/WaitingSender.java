package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;

/** Keeps this daemon in a group for a sender that has yet to send. If it is turned away, it tries again. */
final class WaitingSender implements Membership {
    private static final long RETRY = seconds(1);

    final GroupRef group;

    private final Environment env;
    private final Consumer<LocalMembership> entrance;
    private final Consumer<WaitingSender> onClosed;
    private final Alarm retry;
    private @Nullable LocalMembership stay;

    WaitingSender(
            Environment env, GroupRef group, Consumer<LocalMembership> entrance, Consumer<WaitingSender> onClosed) {
        this.env = env;
        this.group = group;
        this.entrance = entrance;
        this.onClosed = onClosed;
        this.retry = new Alarm(env.scheduler(), this::enter);
    }

    void enter() {
        stay = new LocalMembership(env, group, true) {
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
                retry.in(RETRY);
            }
        };
        entrance.accept(stay);
    }

    @Override
    public void resume() {}

    @Override
    public void close() {
        retry.cancel();
        if (stay != null) {
            stay.leave();
        }
        onClosed.accept(this);
    }
}
