package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.seconds;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;

/** One application's reason to be in a group, from its request until it ends. */
abstract class LocalMembership implements Interests.Party {
    private static final long PATIENCE = seconds(30);

    private final Alarm patience;
    private @Nullable Group group;
    private boolean over;

    /** @param patient whether to wait for the group for ever */
    LocalMembership(Environment env, Object spelling, boolean patient) {
        patience = new Alarm(
                env.scheduler(),
                () -> onEnded(new Refusal(
                        Refusal.Code.UNREACHABLE,
                        "could not get into the tree of " + spelling
                                + "; check this daemon's links with: treecast status")));
        if (!patient) {
            patience.in(PATIENCE);
        }
    }

    /** The group has been identified, though this daemon may not be in its tree yet. */
    void enter(Group found) {
        group = found;
        found.interests.add(this);
    }

    boolean isOver() {
        return over;
    }

    /** The directory has answered, so the time until now was no failure to get in. */
    void renewPatience() {
        if (patience.isSet()) {
            patience.in(PATIENCE);
        }
    }

    @Override
    public void onJoined(Group joined) {
        patience.cancel();
    }

    @Override
    public final void onEnded(Refusal reason) {
        if (!over) {
            leave();
            report(reason);
        }
    }

    abstract void report(Refusal reason);

    void leave() {
        over = true;
        patience.cancel();
        if (group != null && !group.isClosed()) {
            group.interests.remove(this);
        }
    }
}
