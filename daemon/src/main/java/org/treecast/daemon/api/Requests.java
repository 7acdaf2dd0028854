package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;

/** Hands each of a connection's requests to whoever carries it out, once it is that request's turn. */
final class Requests implements RequestReader.Sink {
    private final Services services;
    private final Replies replies;
    private final Joins joins;
    private final Senders senders;

    Requests(Services services, Replies replies, Joins joins, Senders senders) {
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
            String unknown = Replies.echo(words.get(0));
            return refuse(null, "unknown request '" + unknown + "'; use one of " + Arrays.toString(Verb.values()));
        }
        if (verb == Verb.STATUS) {
            return words.size() == 1 ? status() : refuse(verb, "it takes no arguments; write " + verb.usage());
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

    private void carryOut(Request request, Replies.Slot slot) {
        GroupRef group = request.group();
        StandingGroups standing = services.standing();
        switch (request.verb()) {
            case CREATE ->
                standing.create((GroupRef.Name) group, request.tree(), request.delivery(), slot.reply(GroupInfo::id));
            case DELETE -> standing.delete(group, slot.reply());
            case STAY -> standing.stay(group, request.bridges(), slot.reply());
            case UNSTAY -> standing.unstay(group, slot.reply());
            case JOIN -> joins.join(group, slot);
            case LEAVE -> joins.leave(group, slot);
            case FINISH -> senders.finish(group, slot);
            case TREE -> {
                if (group instanceof GroupRef.IpGroup channel) {
                    services.channels().tree(channel, slot.reply(Reports::channelTree));
                } else {
                    services.multicast().tree(group, slot.reply(Reports::tree));
                }
            }
            case SEND, STATUS -> throw new AssertionError(request);
        }
    }

    /** It is about every group, so it waits for all earlier requests. */
    private boolean status() {
        if (!replies.isEmpty()) {
            return false;
        }
        replies.add("OK STATUS "
                + Reports.status(services.status().get(), services.channels().status(), services.standing()));
        return true;
    }

    private boolean refuse(@Nullable Verb verb, String text) {
        replies.refuse(verb, new Refusal(Code.SYNTAX, text));
        return true;
    }
}
