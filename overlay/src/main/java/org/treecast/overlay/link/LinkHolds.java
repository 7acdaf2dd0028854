package org.treecast.overlay.link;

import static org.treecast.overlay.env.Invariants.check;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.treecast.overlay.env.Invariants;
import org.treecast.overlay.link.Link.Hold;
import org.treecast.overlay.link.Link.Watcher;

/** Who uses one link: its holds, which of them watch it, and which want its lane kept ready. */
final class LinkHolds {
    private final Set<Hold> holds = new LinkedHashSet<>();
    private int watchers;
    private int sleeplessWatchers;
    private int laneHolds;

    void add(Hold hold) {
        holds.add(hold);
        count(hold, 1);
    }

    /** A hold may be removed twice. */
    void remove(Hold hold) {
        if (holds.remove(hold)) {
            count(hold, -1);
        }
    }

    private void count(Hold hold, int change) {
        if (hold.watcher != null) {
            watchers += change;
            sleeplessWatchers += hold.watcher.restsWhileIdle() ? 0 : change;
        }
    }

    /** One hold has begun, or has ceased, to want the lane. */
    void onLaneWishChanged(boolean wants) {
        laneHolds += wants ? 1 : -1;
    }

    boolean isEmpty() {
        return holds.isEmpty();
    }

    int watchers() {
        return watchers;
    }

    /** Whether some watcher wants brisk heartbeats even while nothing flows. */
    boolean forbidRest() {
        return sleeplessWatchers > 0;
    }

    boolean wantsLane() {
        return laneHolds > 0;
    }

    /** A watcher may release holds, and their watchers are then not told. */
    void tell(Consumer<Watcher> news) {
        for (Hold hold : List.copyOf(holds)) {
            if (hold.watcher != null && holds.contains(hold)) {
                news.accept(hold.watcher);
            }
        }
    }

    void checkInvariants() {
        if (holds.size() <= Invariants.SCAN_LIMIT) {
            int watching = 0;
            for (Hold hold : holds) {
                watching += hold.watcher == null ? 0 : 1;
            }
            check(watching == watchers, "a link counts each hold that has a watcher");
        }
    }
}
