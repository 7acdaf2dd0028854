package org.treecast.daemon.api;

import static java.nio.file.StandardOpenOption.CREATE;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.wire.Revocation;

/** Hands each of a connection's requests to whoever carries it out, once it is that request's turn. */
final class RequestDispatcher implements RequestReader.Sink {
    /** Holds the place of a request that is about none. */
    private static final GroupRef NO_GROUP = new GroupRef.Name("");

    private final ApiBackend services;
    private final ReplyQueue replies;
    private final SessionJoins joins;
    private final SessionSenders senders;

    RequestDispatcher(ApiBackend services, ReplyQueue replies, SessionJoins joins, SessionSenders senders) {
        this.services = services;
        this.replies = replies;
        this.joins = joins;
        this.senders = senders;
    }

    @Override
    public boolean onMessage(String group, ByteBuf source, int index, int length) {
        return senders.send(group, source, index, length);
    }

    @Override
    public boolean onLine(List<String> words) {
        senders.interrupt();
        if (!replies.hasRoom()) {
            return false;
        }
        Verb verb = Verb.of(words.get(0));
        if (verb == null) {
            String unknown = ReplyQueue.echo(words.get(0));
            return refuse(null, "unknown request '" + unknown + "'; use one of " + Arrays.toString(Verb.values()));
        }
        if (verb == Verb.STATUS || verb == Verb.DOCTOR || verb == Verb.HOSTS) {
            return words.size() > 1
                    ? refuse(verb, "it takes no arguments; write " + verb.usage())
                    : verb == Verb.STATUS ? status() : verb == Verb.DOCTOR ? doctor() : hosts();
        }
        if (verb == Verb.REVOKE) {
            return revoke(words);
        }
        if (verb == Verb.CONFIRM) {
            return confirm(words);
        }
        Request request;
        try {
            request = Request.parse(verb, words);
        } catch (IllegalArgumentException malformed) {
            return refuse(verb, String.valueOf(malformed.getMessage()));
        }
        if (replies.isBusy(request.group())) {
            return false;
        }
        carryOut(request, replies.expect(verb, request.group()));
        return true;
    }

    @Override
    public void onFramingLost(@Nullable String sendGroup, Refusal reason) {
        if (sendGroup == null) {
            replies.refuse(null, reason);
        } else {
            senders.refuse(sendGroup, reason);
        }
    }

    private void carryOut(Request request, ReplyQueue.Slot slot) {
        GroupRef group = request.group();
        StandingGroups standing = services.standing();
        switch (request.verb()) {
            case CREATE ->
                standing.create((GroupRef.Name) group, request.tree(), request.delivery(), slot.reply(GroupInfo::id));
            case DELETE -> standing.delete(group, slot.reply());
            case STAY -> standing.stay(group, request.bridges(), slot.reply());
            case UNSTAY -> standing.unstay(group, slot.reply());
            case JOIN -> joins.join(group, request.says("confirm"), request.says("wait"), slot);
            case LEAVE -> joins.leave(group, slot);
            case AWAIT -> senders.await(group, slot);
            case RECEIPTS -> senders.receipts(group, request.says("receivers"), slot);
            case FINISH -> senders.finish(group, slot);
            case TREE -> {
                if (group instanceof GroupRef.IpGroup channel) {
                    services.channels().tree(channel, slot.reply(JsonReports::channelTree));
                } else {
                    services.multicast().tree(group, slot.reply(JsonReports::tree));
                }
            }
            case PING -> services.operator().ping(group, slot.reply(delays -> JsonReports.ping(group, delays)));
            case SEND, CONFIRM, STATUS, DOCTOR, HOSTS, REVOKE -> throw new AssertionError(request);
        }
    }

    /** It is about every group, so it waits for all earlier requests. */
    private boolean status() {
        if (!replies.isEmpty()) {
            return false;
        }
        replies.add("OK STATUS " + JsonReports.status(services));
        return true;
    }

    private boolean hosts() {
        replies.add("OK HOSTS " + JsonReports.hosts(services.operator().hostsMet()));
        return true;
    }

    private boolean doctor() {
        if (!replies.isEmpty()) {
            return false;
        }
        services.operator().examine(replies.expect(Verb.DOCTOR, NO_GROUP).reply(JsonReports::findings)::ok);
        return true;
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
        if (!replies.isEmpty()) {
            return false;
        }
        services.operator()
                .revoke(revocation.get(), replies.expect(Verb.REVOKE, NO_GROUP).reply(name -> name));
        return true;
    }

    private boolean refuse(@Nullable Verb verb, String text) {
        replies.refuse(verb, new Refusal(Code.SYNTAX, text));
        return true;
    }
}
