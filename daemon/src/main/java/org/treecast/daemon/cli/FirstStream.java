package org.treecast.daemon.cli;

import org.jspecify.annotations.Nullable;
import org.treecast.client.Event;
import org.treecast.config.Problem;

/** Follows the first sender that is heard of, to judge for {@code recv --once} whether its stream came whole. */
final class FirstStream {
    private @Nullable String sender;
    private boolean heardStart;
    private long missed;
    private boolean ended;
    private boolean done;

    /** Like {@link #onGap} and {@link #onEnd}, returns whether the event belongs to this stream. */
    boolean onMessage(Event.Message message) {
        boolean ours = isFrom(message.sender());
        heardStart |= ours && message.number() == 1;
        return ours;
    }

    boolean onGap(Event.Gap gap) {
        boolean ours = isFrom(gap.sender());
        missed += ours ? gap.last() - gap.first() + 1 : 0;
        return ours;
    }

    boolean onEnd(Event.End end) {
        boolean ours = isFrom(end.sender());
        if (ours) {
            ended = true;
            done = end.done();
        }
        return ours;
    }

    boolean hasEnded() {
        return ended;
    }

    void requireWhole() throws Problem {
        if (missed > 0) {
            throw incomplete(Units.count(missed, "message") + " from " + sender + " never arrived; send again");
        }
        if (!heardStart) {
            throw incomplete(sender + " began before this receiver joined; start recv first, or send with --wait");
        }
        if (!done) {
            throw incomplete(sender + " vanished before it finished; send again");
        }
    }

    private boolean isFrom(String other) {
        if (sender == null) {
            sender = other;
        }
        return sender.equals(other);
    }

    private static Problem incomplete(String why) {
        return Problem.failure("the output is incomplete: " + why);
    }
}
