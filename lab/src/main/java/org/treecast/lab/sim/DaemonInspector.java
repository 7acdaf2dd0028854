package org.treecast.lab.sim;

import java.util.List;
import java.util.Optional;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.NodeEvent;

/** Reads a daemon's latest run, and changes nothing. */
public final class DaemonInspector {
    private final DaemonRun run;
    private final HostEventLog events;

    DaemonInspector(DaemonRun run, HostEventLog events) {
        this.run = run;
        this.events = events;
    }

    /** For a test that runs one part of a daemon by itself, on virtual time. */
    public Environment environment() {
        return run.env();
    }

    public long startedAt() {
        return run.startedAt();
    }

    public NodeStatus status() {
        return run.node().status();
    }

    public long counter(String counter) {
        return status().counters().getOrDefault(counter, 0L);
    }

    public Optional<NodeStatus.GroupEntry> group(String group) {
        return status().groups().stream()
                .filter(entry -> entry.group().equals(group))
                .findFirst();
    }

    /** The bytes in buffers that the run has not released. */
    public long bufferBytes() {
        return run.holder().allocator().metric().usedHeapMemory();
    }

    public int connections() {
        return run.holder().pipes().size();
    }

    /** Includes those of earlier runs. */
    List<NodeEvent> events() {
        return events.latest();
    }
}
