package org.treecast.daemon.state;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.function.Consumer;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.env.Scheduler;

/**
 * Lets the changes to one group happen one at a time. The queues are bounded, as each API connection has at most one
 * change waiting.
 */
final class GroupChangeQueue {
    private final Scheduler scheduler;
    private final Map<String, Queue<Runnable>> waiting = new HashMap<>();

    GroupChangeQueue(Scheduler scheduler) {
        this.scheduler = scheduler;
    }

    /** The group's next change starts once this one has answered the reply that it is handed. */
    <T> void submit(String group, Reply<T> reply, Consumer<Reply<T>> change) {
        Runnable start = () -> change.accept(Reply.of(
                value -> {
                    startNext(group);
                    reply.ok(value);
                },
                refusal -> {
                    startNext(group);
                    reply.refused(refusal);
                }));
        Queue<Runnable> queue = waiting.putIfAbsent(group, new ArrayDeque<>(0));
        if (queue == null) {
            start.run();
        } else {
            queue.add(start);
        }
    }

    private void startNext(String group) {
        Runnable next = requireNonNull(waiting.get(group)).poll();
        if (next == null) {
            waiting.remove(group);
        } else {
            scheduler.soon(next);
        }
    }
}
