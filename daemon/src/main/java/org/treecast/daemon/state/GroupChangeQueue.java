package org.treecast.daemon.state;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.function.Consumer;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.env.Scheduler;

/** Lets the changes to one group happen one at a time. Each connection has at most one waiting. */
final class GroupChangeQueue {
    private final Scheduler scheduler;
    private final Map<String, Queue<Runnable>> waiting = new HashMap<>();

    GroupChangeQueue(Scheduler scheduler) {
        this.scheduler = scheduler;
    }

    /** The change's turn lasts until it answers the reply that it is handed. */
    <T> void enter(String group, Reply<T> reply, Consumer<Reply<T>> change) {
        Runnable start = () -> change.accept(Reply.of(
                value -> {
                    leave(group);
                    reply.ok(value);
                },
                refusal -> {
                    leave(group);
                    reply.refused(refusal);
                }));
        Queue<Runnable> queue = waiting.putIfAbsent(group, new ArrayDeque<>(0));
        if (queue == null) {
            start.run();
        } else {
            queue.add(start);
        }
    }

    private void leave(String group) {
        Runnable next = requireNonNull(waiting.get(group)).poll();
        if (next == null) {
            waiting.remove(group);
        } else {
            scheduler.soon(next);
        }
    }
}
