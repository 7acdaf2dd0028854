package org.treecast.overlay.directory;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.probes.RttEstimate;

/** Which daemons hold a key, and the requests to them that await an answer. */
final class ReplicaClient {
    static final int REPLICAS_PER_KEY = 3;
    private static final int MAX_REFRESHES_AT_ONCE = 256;

    private final Environment env;
    private final Links links;
    private final Roster roster;
    private final MessageRouter router;
    private final Map<Long, BiConsumer<NodeId, Found>> waiting = new HashMap<>();
    private final Throttle refreshes;
    private long lastRequest;

    ReplicaClient(Environment env, Links links, Roster roster, MessageRouter router) {
        this.env = env;
        this.links = links;
        this.roster = roster;
        this.router = router;
        this.refreshes = new Throttle(env.scheduler(), MAX_REFRESHES_AT_ONCE);
        // An answer to an earlier run of this daemon must not match a request of this one.
        this.lastRequest = env.random().nextInt(Integer.MAX_VALUE);
    }

    /** A key's replicas, in the order on which all daemons agree. A daemon that knows no roster is its own replica. */
    List<Contact> of(String key) {
        List<Contact> ranked = roster.rank(key.hashCode());
        return ranked.isEmpty() ? List.of(links.self()) : ranked.subList(0, Math.min(REPLICAS_PER_KEY, ranked.size()));
    }

    List<Contact> nearestFirst(String key) {
        return of(key).stream().sorted(Comparator.comparingLong(this::distance)).toList();
    }

    private long distance(Contact replica) {
        Link link = links.up(replica.id());
        RttEstimate rtt = link == null ? null : link.rtt();
        return replica.id().equals(env.self()) ? 0 : rtt == null ? Long.MAX_VALUE : rtt.minimum();
    }

    boolean isKnownDead(Contact replica) {
        Link link = links.find(replica.id());
        return link != null && link.isRefused();
    }

    /** Some replica has left a question unanswered. */
    void onSilence() {
        roster.suspicion().raise();
    }

    /** A place among the lease refreshes, of which only so many are under way at once. */
    Throttle.Ticket refreshTicket(Runnable begin) {
        return refreshes.ticket(begin);
    }

    void send(NodeId replica, Message request, int repeat) {
        router.send(replica, request, repeat);
    }

    long answerTimeout(NodeId replica) {
        return router.answerTimeout(replica);
    }

    /** Returns the request's number. */
    long await(BiConsumer<NodeId, Found> handler) {
        waiting.put(++lastRequest, handler);
        return lastRequest;
    }

    void forget(long request) {
        waiting.remove(request);
    }

    void onFound(NodeId from, Found found) {
        BiConsumer<NodeId, Found> handler = waiting.get(found.request());
        if (handler != null) {
            handler.accept(from, found);
        }
    }
}
