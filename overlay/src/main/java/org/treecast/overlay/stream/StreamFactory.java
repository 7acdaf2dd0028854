package org.treecast.overlay.stream;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.flow.MemberQuery;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.wire.Frame.StandbyRequest;

/** Opens each group's streams on this daemon. All of them share one history budget and one space of edge labels. */
public final class StreamFactory {
    private final Environment env;
    private final Links links;
    private final MessageRouter router;
    private final HistoryBudget history;
    private final LabelTable labels;
    private final Map<String, GroupStreams> owned = new HashMap<>();

    /** @param tunnelled the links through the mesh, which may carry edges as the direct ones do */
    public StreamFactory(Environment env, Links links, Links tunnelled, MessageRouter router) {
        this.env = env;
        this.links = links;
        this.router = router;
        this.history = new HistoryBudget(env);
        this.labels = new LabelTable(env);
        labels.serve(links);
        labels.serve(tunnelled);
        links.frames().on(StandbyRequest.class, this::onStandbyRequest);
    }

    /** @param session tells this membership from an earlier one, of which the daemon remembers nothing */
    public GroupStreams open(
            String group, long session, Supplier<Optional<NodeId>> owner, GroupStreams.Listener listener) {
        var tree = new Distribution.OwnedTree(new MemberQuery(env, router, group, owner));
        GroupStreams streams = open(group, session, tree, listener);
        owned.put(group, streams);
        return streams;
    }

    /** For a gateway's channel, whose members nobody lists. */
    public GroupStreams openOwnerless(String group, long session, GroupStreams.Listener listener) {
        return open(group, session, new Distribution.OwnerlessTree(), listener);
    }

    /** Frees batches well before they would exhaust a heap of this size. */
    public void fitInto(long heapBytes) {
        history.fitInto(heapBytes);
    }

    public long historyBytes() {
        return history.usedBytes();
    }

    public void checkInvariants() {
        history.checkInvariants();
    }

    private GroupStreams open(String group, long session, Distribution how, GroupStreams.Listener listener) {
        Participation member = new Participation(group, links.self().incarnation(), session);
        return new GroupStreams(
                env, history, labels, router, links, member, how, listener, closed -> owned.remove(group, closed));
    }

    private void onStandbyRequest(Link link, StandbyRequest request) {
        GroupStreams streams = owned.get(request.group());
        if (streams == null) {
            env.count("standby_requests_refused");
        } else {
            streams.onStandbyRequest(link, request);
        }
    }
}
