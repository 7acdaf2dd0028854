package org.treecast.overlay.group.member;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.MonitorList;
import org.treecast.overlay.wire.Rtt;
import org.treecast.probes.MonitorChoice;
import org.treecast.probes.RttEstimate;

/** Pings the daemons on a member's monitor list, by holding a link to each. */
final class DelayMonitor {

    private final Links links;
    private List<Link.Hold> holds = List.of();
    private long version;

    DelayMonitor(Links links) {
        this.links = links;
    }

    long version() {
        return version;
    }

    void set(MonitorList list) {
        List<Link.Hold> before = holds;
        version = list.version();
        holds = list.contacts().stream()
                .limit(MonitorChoice.MOST)
                .map(contact -> links.to(contact).hold(null))
                .toList();
        before.forEach(Link.Hold::release);
    }

    /** Before it has a list, a member offers whatever it happens to know, as OMP's join does. */
    List<Rtt> measurements(List<Link> edges) {
        Set<Link> measured = new LinkedHashSet<>(edges);
        if (version == 0) {
            links.allUp().stream().limit(MonitorChoice.MOST).forEach(measured::add);
        }
        holds.forEach(hold -> measured.add(hold.link()));
        List<Rtt> rtts = new ArrayList<>();
        for (Link link : measured) {
            RttEstimate rtt = link.rtt();
            if (rtt != null) {
                rtts.add(new Rtt(link.peer(), (int) Math.min(Integer.MAX_VALUE, 1 + rtt.minimum() / 1000)));
            }
        }
        return rtts;
    }

    void close() {
        set(new MonitorList(0, List.of()));
    }
}
