package org.treecast.daemon.bridge;

import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;

/** All of a daemon's open bridges. */
public final class Bridges {
    static final int MAX_BRIDGES = 1024;

    /** More than one, so that a name server that does not answer holds up only its own bridge. */
    private static final int LOOKUP_THREADS = 4;

    private final Loop loop;
    private final Multicast multicast;
    private final Worker worker;
    private final KernelDrops kernelDrops;
    private final Map<Bridge, ResolvedEndpoint> open = new LinkedHashMap<>();

    public Bridges(Loop loop, Multicast multicast) {
        this.loop = loop;
        this.multicast = multicast;
        worker = new Worker(loop, "bridges", LOOKUP_THREADS);
        kernelDrops = new KernelDrops(loop, worker);
    }

    /** A bridge that is not yet open, for the group of this name. */
    public Bridge create(String group, Endpoint endpoint) {
        return switch (endpoint.direction()) {
            case FROM -> new UdpInput(this, group, endpoint, multicast);
            case TO -> new UdpOutput(this, group, endpoint);
        };
    }

    Loop loop() {
        return loop;
    }

    Worker worker() {
        return worker;
    }

    KernelDrops kernelDrops() {
        return kernelDrops;
    }

    boolean hasTwin(Bridge bridge, ResolvedEndpoint place) {
        return open.entrySet().stream()
                .anyMatch(other -> other.getKey().group.equals(bridge.group)
                        && other.getKey().endpoint.direction() == bridge.endpoint.direction()
                        && other.getValue().equals(place));
    }

    /** Null if it was added. */
    @Nullable
    Refusal add(Bridge bridge, ResolvedEndpoint place) {
        if (open.size() >= MAX_BRIDGES) {
            return bridge.refusal(Code.LIMIT, "this daemon has " + MAX_BRIDGES + " bridges; leave some groups");
        }
        open.put(bridge, place);
        if (feedsItself(bridge.group)) {
            open.remove(bridge);
            return bridge.refusal(
                    Code.CONFLICT,
                    "the messages of " + bridge.group + " would come back to its own --from, and go round for ever;"
                            + " use different ports");
        }
        return null;
    }

    void remove(Bridge bridge) {
        open.remove(bridge);
    }

    /** There was no cycle before the newest bridge, so any cycle now runs through its group. */
    private boolean feedsItself(String group) {
        Set<String> reached = new HashSet<>();
        Queue<String> unexplored = new ArrayDeque<>(List.of(group));
        while (!unexplored.isEmpty()) {
            for (String fed : fedBy(unexplored.remove())) {
                if (reached.add(fed)) {
                    unexplored.add(fed);
                }
            }
        }
        return reached.contains(group);
    }

    private Set<String> fedBy(String group) {
        Set<String> fed = new HashSet<>();
        open.forEach((outlet, target) -> {
            if (outlet instanceof UdpOutput && outlet.group.equals(group)) {
                open.forEach((inlet, bound) -> {
                    if (inlet instanceof UdpInput && target.reaches(bound)) {
                        fed.add(inlet.group);
                    }
                });
            }
        });
        return fed;
    }
}
