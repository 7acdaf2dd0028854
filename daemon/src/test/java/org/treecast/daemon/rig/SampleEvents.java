package org.treecast.daemon.rig;

import java.util.List;
import java.util.stream.IntStream;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.event.NodeEvent;
import org.treecast.overlay.event.StreamEvent;

/** Events for tests that care about an event's kind and not about its details. */
public final class SampleEvents {
    private SampleEvents() {}

    public static NodeEvent linkUp(String peer) {
        return new LinkEvent.LinkUp(peer, "udp", "192.0.2.1:7417");
    }

    /** One event for each of the groups g0, g1 and so on. */
    public static List<NodeEvent> ownerChanges(int groups) {
        return IntStream.range(0, groups)
                .<NodeEvent>mapToObj(i -> new GroupEvent.OwnerChanged("g" + i, "b", "a"))
                .toList();
    }

    public static NodeEvent warning() {
        return new StreamEvent.MemberLeftBehind("news", "c", StreamEvent.MemberLeftBehind.LAGGING);
    }
}
