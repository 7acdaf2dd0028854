package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.wire.Revocation;

/**
 * Hands each of a connection's requests to whoever carries it out, once it is that request's turn. A method that
 * returns false has done nothing, and is called again when an earlier request has been answered.
 */
final class RequestDispatcher implements RequestReader.RequestSink {
    private final DaemonRequests daemon;
    private final ReplyQueue replies;
    private final SessionJoins joins;
    private final SessionSenders senders;
    private final SessionEvents events;

    RequestDispatcher(
            DaemonRequests daemon,
            ReplyQueue replies,
            SessionJoins joins,
            SessionSenders senders,
            SessionEvents events) {
        this.daemon = daemon;
        this.replies = replies;
        this.joins = joins;
        this.senders = senders;
        this.events = events;
    }

    @Override
    public boolean onMessage(String group, ByteBuf source, int index, int length) {
        return senders.send(group, source, index, length);
    }

    @Override
    public boolean onLine(List<String> words) {
        senders.endRun();
        if (!replies.hasRoom()) {
            return false;
        }
        Verb verb = Verb.of(words.get(0));
        if (verb == null) {
            String unknown = ReplyQueue.echo(words.get(0));
            return refuse(null, "unknown request '" + unknown + "'; use one of " + Arrays.toString(Verb.values()));
        }
        if (words.size() > 1 && !verb.takesArguments()) {
            return refuse(verb, "it takes no arguments; write " + verb.usage());
        }
        return switch (verb) {
            case STATUS -> afterEarlierRequests(() -> replies.add("OK STATUS " + daemon.status()));
            case DOCTOR -> afterEarlierRequests(() -> daemon.doctor(replies.expect(verb)));
            case HOSTS -> hosts();
            case GROUPS -> afterEarlierRequests(() -> daemon.groups(replies.expect(verb)));
            case EVENTS -> events(words);
            case REVOKE -> revoke(words);
            case CONFIRM -> confirm(words);
            default -> groupRequest(verb, words);
        };
    }

    @Override
    public void onFramingLost(@Nullable String sendGroup, Refusal reason) {
        if (sendGroup == null) {
            replies.refuse(null, reason);
        } else {
            senders.refuse(sendGroup, reason);
        }
    }

    private boolean groupRequest(Verb verb, List<String> words) {
        GroupRequest request;
        try {
            request = GroupRequest.parse(verb, words);
        } catch (IllegalArgumentException malformed) {
            return refuse(verb, String.valueOf(malformed.getMessage()));
        }
        GroupRef group = request.group();
        if (replies.isBusy(group)) {
            return false;
        }
        ReplyQueue.ReplySlot slot = replies.expect(verb, group);
        switch (verb) {
            case JOIN -> joins.join(group, request.says("confirm"), request.says("wait"), request.latency(), slot);
            case LEAVE -> joins.leave(group, slot);
            case AWAIT -> senders.await(group, slot);
            case RECEIPTS -> senders.receipts(group, request.says("receivers"), slot);
            case FINISH -> senders.finish(group, slot);
            default -> daemon.carryOut(request, slot);
        }
        return true;
    }

    /** For a request that may be about any group, and so must see the effects of all that came before it. */
    private boolean afterEarlierRequests(Runnable request) {
        if (!replies.isEmpty()) {
            return false;
        }
        request.run();
        return true;
    }

    private boolean hosts() {
        replies.add("OK HOSTS " + daemon.hosts());
        return true;
    }

    private boolean events(List<String> words) {
        EventsRequest request;
        try {
            request = EventsRequest.parse(words);
        } catch (IllegalArgumentException malformed) {
            return refuse(Verb.EVENTS, String.valueOf(malformed.getMessage()));
        }
        return afterEarlierRequests(() -> events.answer(request, replies.expect(Verb.EVENTS)::ok));
    }

    /** Like {@code SEND} it has no reply, which would have to wait behind the messages that are not yet read. */
    private boolean confirm(List<String> words) {
        boolean verdict = words.size() == 4 && words.get(3).matches("(?i)yes|no");
        if (words.size() != 2 && !verdict) {
            return refuse(Verb.CONFIRM, "write " + Verb.CONFIRM.usage());
        }
        try {
            Membership join = joins.membership(GroupRef.parse(words.get(1)));
            if (join != null && verdict) {
                join.confirm(words.get(2), words.get(3).equalsIgnoreCase("yes"));
            } else if (join != null) {
                join.onWorking();
            }
            return true;
        } catch (IllegalArgumentException malformed) {
            return refuse(Verb.CONFIRM, String.valueOf(malformed.getMessage()));
        }
    }

    private boolean revoke(List<String> words) {
        Optional<Revocation> revocation = words.size() == 2 ? Revocation.parse(words.get(1)) : Optional.empty();
        if (revocation.isEmpty()) {
            return refuse(
                    Verb.REVOKE,
                    "that is not a revocation; give the word that 'treecast revoke NAME --key FILE --print' prints");
        }
        return afterEarlierRequests(() -> daemon.revoke(revocation.get(), replies.expect(Verb.REVOKE)));
    }

    private boolean refuse(@Nullable Verb verb, String text) {
        replies.refuse(verb, new Refusal(Code.SYNTAX, text));
        return true;
    }
}
