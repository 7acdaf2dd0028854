package org.treecast.overlay.group.local;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;

/** Keeps this daemon in a group for a sender that has yet to send. If it is turned away, it tries again. */
public final class WaitingSender implements Membership {
    private static final long RETRY = seconds(1);

    private final Environment env;
    private final GroupRef group;
    private final Consumer<LocalMembership> enterGroup;
    private final Consumer<WaitingSender> onClosed;
    private final Alarm retry;
    private @Nullable LocalMembership attempt;

    public WaitingSender(
            Environment env, GroupRef group, Consumer<LocalMembership> enterGroup, Consumer<WaitingSender> onClosed) {
        this.env = env;
        this.group = group;
        this.enterGroup = enterGroup;
        this.onClosed = onClosed;
        this.retry = new Alarm(env.scheduler(), this::enter);
    }

    public void enter() {
        attempt = new LocalMembership(env, group, true) {
            @Override
            public boolean sends() {
                return true;
            }

            @Override
            void tellApplication(Refusal reason) {
                retry.in(RETRY);
            }
        };
        enterGroup.accept(attempt);
    }

    @Override
    public void resume() {}

    @Override
    public void close() {
        retry.cancel();
        if (attempt != null) {
            attempt.close();
        }
        onClosed.accept(this);
    }
}
