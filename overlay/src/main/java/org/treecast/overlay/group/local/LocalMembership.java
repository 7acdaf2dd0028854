package org.treecast.overlay.group.local;

import static org.treecast.overlay.env.Nanos.seconds;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.stream.GroupStreams;

/** One application's reason to be in a group, from its request until it ends. */
public abstract class LocalMembership implements LocalInterest.Participant {
    private static final long JOIN_TIMEOUT = seconds(30);

    private final Alarm timeout;
    private @Nullable LocalInterest interest;
    private boolean over;

    /** @param waitsForEver whether to do without a timeout for getting into the tree */
    LocalMembership(Environment env, Object group, boolean waitsForEver) {
        timeout = new Alarm(
                env.scheduler(),
                () -> onEnded(new Refusal(
                        Refusal.Code.UNREACHABLE,
                        "could not get into the tree of " + group
                                + "; check this daemon's links with: treecast status")));
        if (!waitsForEver) {
            timeout.in(JOIN_TIMEOUT);
        }
    }

    /** The group has been identified, though this daemon may not be in its tree yet. */
    public void enter(LocalInterest groupsInterest, Ownership ownership, GroupStreams streams) {
        interest = groupsInterest;
        groupsInterest.add(this);
    }

    public boolean isOver() {
        return over;
    }

    @Override
    public void onJoined(Ownership ownership, GroupStreams streams) {
        timeout.cancel();
    }

    @Override
    public final void onEnded(Refusal reason) {
        if (!over) {
            close();
            tellApplication(reason);
        }
    }

    public void close() {
        over = true;
        timeout.cancel();
        if (interest != null) {
            interest.remove(this);
        }
    }

    /** The directory has answered, so the time until now was no failure to get in. */
    void restartTimeout() {
        if (timeout.isSet()) {
            timeout.in(JOIN_TIMEOUT);
        }
    }

    abstract void tellApplication(Refusal reason);
}
