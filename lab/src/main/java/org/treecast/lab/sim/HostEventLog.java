package org.treecast.lab.sim;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.function.Consumer;
import org.treecast.overlay.event.NodeEvent;

/** The latest events that one host's daemon has reported, over all its runs. */
final class HostEventLog implements Consumer<NodeEvent> {
    static final int CAPACITY = 1000;

    private final Queue<NodeEvent> latest = new ArrayDeque<>();
    private final Consumer<NodeEvent> observer;

    HostEventLog(Consumer<NodeEvent> observer) {
        this.observer = observer;
    }

    @Override
    public void accept(NodeEvent event) {
        if (latest.size() == CAPACITY) {
            latest.remove();
        }
        latest.add(event);
        observer.accept(event);
    }

    List<NodeEvent> latest() {
        return List.copyOf(latest);
    }
}
