package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.auth.Authenticator;
import org.treecast.overlay.auth.Author;
import org.treecast.overlay.auth.CertificateFetcher;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.auth.MessageSigner;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Handlers;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Identify;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.Messenger;
import org.treecast.probes.RttEstimate;

/** Carries a message to any daemon: over the link to it if there is one, else by way of its homes on the roster. */
public final class MessageRouter implements Messenger {
    /** A path has room for the author, the author's home, and three of the addressee's homes. */
    private static final int MAX_PATH = 5;

    private static final long MAX_UNSENT_BYTES = 16 << 20;
    /** A longer message, such as a large table, must not go ahead of live streams. */
    private static final int BULK_BYTES = 16 << 10;

    /** A repair that waited behind more would be asked for again before it arrived. */
    private static final long MAX_WAITING_REPAIR_BYTES = 1 << 20;

    private static final long DIAL_TIMEOUT = seconds(5);

    private final Environment env;
    private final Links links;
    private final Roster roster;
    private final Handlers<NodeId, Message> messages = new Handlers<>();
    private final MessageSigner signer;
    private final Authenticator authenticator;
    private final Counters.Counter sent;

    public MessageRouter(Environment env, Links links, Roster roster, CertifiedPeers certified) {
        this.env = env;
        this.links = links;
        this.roster = roster;
        this.sent = env.counters().named("control_messages_sent");
        this.signer = new MessageSigner(env, certified, links.incarnation());
        this.authenticator = new Authenticator(env, links, certified, this);
        links.frames().on(Routed.class, this::onRouted);
        messages.on(Identify.class, authenticator::onIdentify);
    }

    public CertificateFetcher certificateFetcher() {
        return authenticator.certificateFetcher();
    }

    /** Drops other daemons' messages of this type unless they pass the check, as {@link Authenticator#require} says. */
    public <M extends Message> void require(Class<M> type, BiPredicate<Author, M> check) {
        authenticator.require(type, check);
    }

    public Handlers<NodeId, Message> messages() {
        return messages;
    }

    /** Every second repeat takes a detour, in case the usual way is broken and nobody has noticed yet. */
    @Override
    public void send(NodeId to, Message message, int repeat) {
        if (to.equals(env.self())) {
            env.scheduler().soon(() -> messages.handle(to, message));
        } else if (isConfidential(message)) {
            sendDirectly(to, message);
        } else {
            Link doubted = repeat > 0 ? links.up(to) : null;
            if (doubted != null && doubted.isResting()) {
                doubted.stir();
            }
            sent.increment();
            dispatch(to, message, repeat % 2 == 1);
        }
    }

    @Override
    public long answerTimeout(NodeId to) {
        Link link = links.up(to);
        RttEstimate rtt = link == null ? null : link.rtt();
        return rtt == null ? millis(600) : millis(200) + Math.min(rtt.ceiling(), seconds(1));
    }

    @Override
    public boolean hasBulkWaiting(NodeId to) {
        Link link = links.up(to);
        return link != null && link.hasBulkWaiting();
    }

    /** The link to the addressee proves who wrote a message. One that goes by any other is signed. */
    private void dispatch(NodeId to, Message message, boolean detour) {
        Routed plain = new Routed(to, List.of(env.self()), Codec.encode(message));
        Link next = nextHop(plain, detour);
        if (next == null || next.peer().equals(to) || Authenticator.isDataPath(message)) {
            transmit(next, plain);
        } else {
            signer.sign(to, plain.message(), signed -> transmit(next, new Routed(to, plain.path(), signed)));
        }
    }

    private void onRouted(Link link, Routed routed) {
        if (routed.path().isEmpty()
                || !routed.path().get(routed.path().size() - 1).equals(link.peer())) {
            throw new MalformedException("a message in another's name");
        } else if (routed.to().equals(env.self())) {
            deliver(routed);
        } else if (routed.path().size() >= MAX_PATH) {
            env.count("messages_dropped_hop_limit");
        } else {
            env.count("messages_relayed");
            List<NodeId> path = new ArrayList<>(routed.path());
            path.add(env.self());
            Routed onward = new Routed(routed.to(), path, routed.message());
            transmit(nextHop(onward, false), onward);
        }
    }

    /** A bad message is its author's fault, so the link that brought it stays open. */
    private void deliver(Routed routed) {
        try {
            ByteBuf bytes = Unpooled.wrappedBuffer(routed.message().array());
            Message message = Codec.decodeMessage(bytes);
            if (message == null) {
                env.count("messages_unknown");
            } else if (routed.path().size() > 1 && isConfidential(message)) {
                env.count("messages_denied");
            } else if (authenticator.admits(routed, message, bytes.isReadable())) {
                messages.handle(routed.path().get(0), message);
            }
        } catch (MalformedException e) {
            env.count("messages_malformed");
        }
    }

    /** The messages of a private group must not pass through a daemon that may not read it. */
    private boolean isConfidential(Message message) {
        return (message instanceof Repair repair && env.access().isPrivate(repair.group()))
                || (message instanceof Fetch fetch && env.access().isPrivate(fetch.group()));
    }

    /** With no link yet, it is dialled in time for the message's repeat. */
    private void sendDirectly(NodeId to, Message message) {
        Link link = links.to(to);
        if (link.isUp()) {
            sent.increment();
            dispatch(to, message, false);
        } else {
            env.count("messages_dropped_no_route");
            env.scheduler().after(DIAL_TIMEOUT, link.hold(Link.Watcher.URGENT)::release);
        }
    }

    private @Nullable Link nextHop(Routed routed, boolean detour) {
        Link direct = links.up(routed.to());
        Link next = direct == null || detour ? relayFor(routed, detour) : null;
        return next == null ? direct : next;
    }

    /** Short repairs wait with the long ones, since one that passed a long one would make its receiver ask anew. */
    private void transmit(@Nullable Link next, Routed routed) {
        boolean isRepair = Codec.isOfType(Repair.class, routed.message());
        if (next == null) {
            env.count("messages_dropped_no_route");
        } else if (next.unsentBytes() + next.waitingMessageBytes() > MAX_UNSENT_BYTES
                || (isRepair && next.waitingMessageBytes() > MAX_WAITING_REPAIR_BYTES)) {
            env.count("messages_dropped_link_full");
        } else if (isRepair || routed.message().array().length > BULK_BYTES) {
            next.sendInBulk(routed);
        } else {
            next.send(routed);
        }
    }

    private @Nullable Link relayFor(Routed routed, boolean atRandom) {
        List<Link> choices = new ArrayList<>();
        for (Contact home : roster.homesOf(routed.to())) {
            Link link = links.up(home.id());
            if (link != null && !routed.path().contains(home.id())) {
                choices.add(link);
            }
        }
        if (choices.isEmpty()) {
            links.allUp().stream()
                    .filter(link ->
                            !link.peer().equals(routed.to()) && !routed.path().contains(link.peer()))
                    .forEach(choices::add);
        }
        return choices.isEmpty() ? null : choices.get(atRandom ? env.random().nextInt(choices.size()) : 0);
    }
}
