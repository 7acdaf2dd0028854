package org.treecast.daemon.bridge;

import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The open bridges. It keeps their number bounded, and keeps a group's messages from coming back to it. */
final class BridgeTable {
    static final int MAX_BRIDGES = 1024;

    record OpenBridge(String group, Endpoint.Direction direction, ResolvedEndpoint endpoint) {}

    private final Set<OpenBridge> open = new LinkedHashSet<>();

    boolean contains(OpenBridge bridge) {
        return open.contains(bridge);
    }

    boolean isFull() {
        return open.size() >= MAX_BRIDGES;
    }

    /** Returns false, and adds nothing, if the bridge would close a forwarding loop. */
    boolean add(OpenBridge bridge) {
        open.add(bridge);
        if (feedsItself(bridge.group)) {
            open.remove(bridge);
            return false;
        }
        return true;
    }

    void remove(@Nullable OpenBridge bridge) {
        open.remove(bridge);
    }

    /** There was no loop before the newest bridge, so any loop now runs through its group. */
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

    /** The groups with an input at which an output of this group can arrive. */
    private List<String> fedBy(String group) {
        return open.stream()
                .filter(output -> output.direction == Endpoint.Direction.TO && output.group.equals(group))
                .flatMap(output -> open.stream()
                        .filter(input ->
                                input.direction == Endpoint.Direction.FROM && output.endpoint.reaches(input.endpoint)))
                .map(OpenBridge::group)
                .toList();
    }
}
