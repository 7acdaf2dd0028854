package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.StreamEvent.MemberLeftBehind;
import org.treecast.overlay.wire.Progress;

/** Reports the members that a group's local senders leave behind: once, however many streams each of them lacks. */
public final class LaggardReporter {
    /** A member must be out of trouble for this long before the same trouble is news again. */
    private static final long QUIET_TIME = seconds(60);

    private final Environment env;
    private final String group;
    private final Supplier<? extends Collection<String>> lostNeighbours;
    private final Map<MemberLeftBehind, Long> lastSeen = new HashMap<>(2);

    /** @param lostNeighbours the names of those that are reported as out of reach instead */
    public LaggardReporter(Environment env, String group, Supplier<? extends Collection<String>> lostNeighbours) {
        this.lostNeighbours = lostNeighbours;
        this.env = env;
        this.group = group;
    }

    /** Takes the progress of a stream that is sent from here, at its last review and at this one. */
    public void onProgress(Progress before, Progress now) {
        note(before.lagging(), now.lagging(), MemberLeftBehind.LAGGING);
        note(before.missed(), now.missed(), MemberLeftBehind.MISSED);
    }

    private void note(List<String> before, List<String> now, String reason) {
        for (int i = 0; i < now.size(); i++) {
            if (!before.contains(now.get(i)) && !lostNeighbours.get().contains(now.get(i))) {
                lastSeen.values().removeIf(at -> env.now() - at >= QUIET_TIME);
                MemberLeftBehind event = new MemberLeftBehind(group, now.get(i), reason);
                if (lastSeen.put(event, env.now()) == null) {
                    env.report(event);
                }
            }
        }
    }
}
