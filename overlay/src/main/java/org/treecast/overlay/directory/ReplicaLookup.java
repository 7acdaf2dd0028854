package org.treecast.overlay.directory;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Found;

/**
 * One question to a key's replicas. They are asked in turn, and the first that has a record settles it. A key counts as
 * empty only if all that answer say so, since a replica may be new to it.
 */
final class ReplicaLookup {
    /** Rounds of asking after which silence counts as an empty answer. */
    private static final int ROUNDS = 3;

    private final ReplicaClient replicas;
    private final String key;
    private final List<Contact> unanswered;
    private final RecordSet found;
    private final Consumer<RecordSet> answer;
    private final Alarm alarm;
    private final long request;
    private final Function<Long, Message> question;
    private final boolean oneAtATime;
    private int asked;
    private boolean anyAnswered;

    /** @param oneAtATime for a claim, which only one replica may decide */
    ReplicaLookup(
            Environment env,
            ReplicaClient replicas,
            String key,
            RecordSet found,
            boolean oneAtATime,
            Function<Long, Message> question,
            Consumer<RecordSet> answer) {
        this.replicas = replicas;
        this.key = key;
        this.found = found;
        this.answer = answer;
        this.oneAtATime = oneAtATime;
        this.unanswered = new ArrayList<>(oneAtATime ? replicas.of(key) : replicas.nearestFirst(key));
        this.unanswered.removeIf(replicas::isKnownDead);
        this.alarm = new Alarm(env.scheduler(), this::ask);
        this.request = replicas.await(this::onFound);
        this.question = question;
    }

    void start() {
        alarm.soon();
    }

    private void ask() {
        if (unanswered.isEmpty() || asked > ROUNDS || (anyAnswered && asked > 1)) {
            if (!unanswered.isEmpty()) {
                replicas.onSilence();
            }
            finish();
            return;
        }
        List<Contact> now = oneAtATime || asked == 0 ? List.of(unanswered.get(asked % unanswered.size())) : unanswered;
        long timeout = 0;
        for (Contact replica : now) {
            replicas.send(replica.id(), question.apply(request), Math.max(0, asked - 1));
            timeout = Math.max(timeout, replicas.answerTimeout(replica.id()));
        }
        asked++;
        alarm.in(timeout);
    }

    private void onFound(NodeId from, Found reply) {
        if (!unanswered.removeIf(replica -> replica.id().equals(from))) {
            // A second answer, or one from a daemon that is no replica and could make the key seem empty.
            return;
        }
        anyAnswered = true;
        found.addAll(reply.leases(), key);
        if (oneAtATime || unanswered.isEmpty() || !found.entries().isEmpty()) {
            finish();
        } else if (asked == 1) {
            ask();
        }
    }

    private void finish() {
        alarm.cancel();
        replicas.forget(request);
        answer.accept(found);
    }
}
