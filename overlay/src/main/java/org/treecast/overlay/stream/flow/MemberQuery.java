package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.ListedMember;
import org.treecast.overlay.wire.Message.ListMembers;
import org.treecast.overlay.wire.Message.MemberList;

/** Asks a group's owner for its members, on behalf of this daemon's senders. One request serves all who wait. */
public final class MemberQuery {
    private static final long MAX_RETRY_INTERVAL = seconds(1);

    private final MessageRouter router;
    private final String group;
    private final Supplier<Optional<NodeId>> owner;
    private final Alarm alarm;

    /** Each with the first request that was made after it asked, so that nobody gets a list older than that. */
    private final Map<Consumer<List<ListedMember>>, Long> waiting = new LinkedHashMap<>(2);

    private List<ListedMember> members = List.of();
    private long version;
    private long lastRequest;
    private int repeats;

    public MemberQuery(Environment env, MessageRouter router, String group, Supplier<Optional<NodeId>> owner) {
        this.router = router;
        this.group = group;
        this.owner = owner;
        this.alarm = new Alarm(env.scheduler(), this::send);
        // An answer that was meant for an earlier membership of the group must not pass for a fresh one.
        this.lastRequest = env.random().nextInt(Integer.MAX_VALUE) * (long) Short.MAX_VALUE;
    }

    /** A group may have changed owner since the last request. */
    public void onNewOwner() {
        if (!waiting.isEmpty()) {
            repeats = 0;
            alarm.soon();
        }
    }

    public void onAnswer(NodeId from, MemberList answer) {
        if (!owner.get().equals(Optional.of(from))
                || answer.request() > lastRequest
                || (answer.members().isEmpty() && answer.version() != version)) {
            return;
        }
        members = answer.members().orElse(members);
        version = answer.version();
        repeats = 0;
        for (Consumer<List<ListedMember>> asker : List.copyOf(waiting.keySet())) {
            if (waiting.getOrDefault(asker, Long.MAX_VALUE) <= answer.request()) {
                cancel(asker);
                asker.accept(members);
            }
        }
    }

    void ask(Consumer<List<ListedMember>> asker) {
        waiting.put(asker, lastRequest + 1);
        alarm.soon();
    }

    void cancel(Consumer<List<ListedMember>> asker) {
        waiting.remove(asker);
        if (waiting.isEmpty()) {
            alarm.cancel();
        }
    }

    boolean isAwaitedBy(Consumer<List<ListedMember>> asker) {
        return waiting.containsKey(asker) && alarm.isSet();
    }

    private void send() {
        Optional<NodeId> to = owner.get();
        to.ifPresent(id -> router.send(id, new ListMembers(group, ++lastRequest, version), repeats++));
        alarm.in(Math.min(to.map(router::answerTimeout).orElse(MAX_RETRY_INTERVAL), MAX_RETRY_INTERVAL));
    }
}
