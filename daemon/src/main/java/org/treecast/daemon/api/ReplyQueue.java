package org.treecast.daemon.api;

import io.netty.buffer.ByteBufUtil;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.env.Counters;

/**
 * Keeps a connection's requests in order. Those about different groups run side by side, those about one group take
 * turns, and all are answered in the order in which they came.
 */
final class ReplyQueue {
    private static final int MAX_QUEUED = 4096;

    /** Enough for any group, and short enough that a line that repeats it stays within the limit. */
    private static final int MAX_ECHO_CHARS = 300;

    private static final GroupRef NO_GROUP = new GroupRef.Name("");

    private final SessionOutput output;
    private final Runnable onAnswered;
    private final Counters.Counter refused;
    private final ArrayDeque<PendingReply> queue = new ArrayDeque<>();
    private final Set<GroupRef> busyNames = new HashSet<>();
    private final Set<GroupRef> busyIds = new HashSet<>();

    ReplyQueue(SessionOutput output, Counters counters, Runnable onAnswered) {
        this.output = output;
        this.onAnswered = onAnswered;
        refused = counters.named("api_requests_refused");
    }

    /** A client's word, made safe to repeat in a reply. */
    static String echo(String word) {
        return word.substring(0, Math.min(word.length(), MAX_ECHO_CHARS)).replaceAll("[^!-~]", "?");
    }

    boolean hasRoom() {
        return queue.size() < MAX_QUEUED && output.hasRoomForReplies();
    }

    boolean isEmpty() {
        return queue.isEmpty();
    }

    /**
     * Whether an unanswered request may be about this group. It is not known here which name an ID stands for, so a
     * request by ID waits for all requests by name, and the other way round.
     */
    boolean isBusy(GroupRef group) {
        return busyOfSameForm(group).contains(group) || !(group instanceof GroupRef.Id ? busyNames : busyIds).isEmpty();
    }

    /** Keeps the next place for the answer to a request about a group that is not busy. */
    ReplySlot expect(Verb verb, GroupRef group) {
        busyOfSameForm(group).add(group);
        ReplySlot slot = new ReplySlot(verb, group);
        queue.add(slot);
        return slot;
    }

    /** Keeps the next place for the answer to a request about no one group. Call it only if {@link #isEmpty}. */
    ReplySlot expect(Verb verb) {
        return expect(verb, NO_GROUP);
    }

    /** Queues a line behind the answers to all earlier requests. */
    void add(String line) {
        if (queue.isEmpty()) {
            output.reply(line);
        } else {
            queue.add(new ReadyReply(line));
        }
    }

    /** @param verb null if unknown */
    void refuse(@Nullable Verb verb, Refusal reason) {
        add(error(verb, reason));
    }

    /** The code and the text, after the given words, as one line within the protocol's limit. */
    static String line(String start, Refusal reason) {
        String line = (start + " " + reason.code() + " " + reason.text()).replaceAll("\\p{Cntrl}", " ");
        while (ByteBufUtil.utf8Bytes(line) >= RequestReader.MAX_LINE_BYTES) {
            line = line.substring(0, Math.min(line.length(), RequestReader.MAX_LINE_BYTES) - 1);
        }
        return line;
    }

    private String error(@Nullable Verb verb, Refusal reason) {
        refused.increment();
        return line("ERR " + (verb == null ? "-" : verb), reason);
    }

    private Set<GroupRef> busyOfSameForm(GroupRef group) {
        return group instanceof GroupRef.Id ? busyIds : busyNames;
    }

    private void sendAnswered() {
        String line;
        while (!queue.isEmpty() && (line = queue.element().line()) != null) {
            queue.remove();
            output.reply(line);
        }
        onAnswered.run();
    }

    private interface PendingReply {
        /** Null until it is known. */
        @Nullable
        String line();
    }

    private record ReadyReply(String line) implements PendingReply {}

    /** One request's place in the order of answers. */
    final class ReplySlot implements PendingReply {
        private final Verb verb;
        private final GroupRef group;
        private @Nullable String line;

        private ReplySlot(Verb verb, GroupRef group) {
            this.verb = verb;
            this.group = group;
        }

        /** Answers with the verb and the group. */
        void ok() {
            ok(group.toString());
        }

        void ok(String detail) {
            answer("OK " + verb + " " + detail);
        }

        void refuse(Refusal reason) {
            answer(error(verb, reason));
        }

        /** Answers with the outcome of a call, as the verb and the group. */
        <T> Reply<T> reply() {
            return reply(value -> group.toString());
        }

        /** Answers with the outcome of a call, as the verb and what the function makes of the value. */
        <T> Reply<T> reply(Function<T, String> detail) {
            return Reply.of(value -> ok(detail.apply(value)), this::refuse);
        }

        @Override
        public @Nullable String line() {
            return line;
        }

        private void answer(String answer) {
            line = answer;
            busyOfSameForm(group).remove(group);
            sendAnswered();
        }
    }
}
