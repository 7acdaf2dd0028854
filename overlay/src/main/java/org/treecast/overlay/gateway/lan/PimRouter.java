package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.PimMessage.JoinPrune;
import org.treecast.overlay.gateway.lan.PimMessage.PimHello;

/** The gateway as a PIM router on one LAN. It hands each message to the part that deals with it. */
final class PimRouter {
    /** A little over two of the usual periods between a router's joins. */
    private static final long STRAY_JOIN_MEMORY = seconds(130);

    /** What the rest of the LAN's protocols need to hear. */
    interface Listener extends PimNeighbours.Listener, RendezvousPoint.Listener {
        void onDemandChanged(IpAddress group);
    }

    /** A join for an address at which no router has been heard. */
    private record StrayJoin(IpAddress router, IpAddress upstream, long heardAt) {}

    private final Environment env;
    private final LanInterface own;
    private final PimNeighbours neighbours;
    private final DownstreamJoins downstream;
    private final UpstreamJoins upstream;
    private final RendezvousPoint rendezvous;
    private @Nullable StrayJoin stray;

    PimRouter(Environment env, LanInterface own, int port, BooleanSupplier linked, Listener listener) {
        this.env = env;
        this.own = own;
        this.neighbours = new PimNeighbours(env, own, port, linked, listener);
        this.downstream = new DownstreamJoins(env, listener::onDemandChanged);
        this.upstream = new UpstreamJoins(env, own, neighbours);
        this.rendezvous = new RendezvousPoint(env, own, neighbours, upstream, listener);
    }

    PimNeighbours neighbours() {
        return neighbours;
    }

    DownstreamJoins downstream() {
        return downstream;
    }

    UpstreamJoins upstream() {
        return upstream;
    }

    RendezvousPoint rendezvous() {
        return rendezvous;
    }

    void onMessage(IpAddress from, PimMessage message) {
        if (message instanceof PimHello hello) {
            neighbours.onHello(from, hello);
        } else if (message instanceof JoinPrune joinPrune && !own.owns(from)) {
            onJoinPrune(from, joinPrune);
        }
    }

    List<Finding> findings(String lan) {
        if (stray == null || env.now() - stray.heardAt > STRAY_JOIN_MEMORY || isAnswered(stray.upstream)) {
            return List.of();
        }
        return List.of(Finding.problem(
                "stray-join",
                "the router " + stray.router + " on " + lan + " sends its joins to " + stray.upstream
                        + ", where no gateway or router answers",
                "point its routes to other sites' sources, and its rendezvous point, at this gateway"));
    }

    /** A standby also keeps the joins that are sent to another gateway, so that it is ready to take over. */
    private void onJoinPrune(IpAddress from, JoinPrune message) {
        IpAddress addressee = message.upstream();
        if (!neighbours.knows(from)) {
            env.count("lan_joins_dropped_no_hello");
        } else if (own.owns(addressee) || neighbours.isGateway(addressee)) {
            downstream.onJoinPrune(
                    message, neighbours.routers(IpFamily.of(from)).size() <= 1);
        } else {
            upstream.onOthersJoinPrune(message);
            if (!isAnswered(addressee) && message.changes().stream().anyMatch(PimMessage.TreeChange::joins)) {
                stray = new StrayJoin(from, addressee, env.now());
            }
        }
    }

    private boolean isAnswered(IpAddress address) {
        return own.owns(address) || neighbours.isGateway(address) || neighbours.isRouter(address);
    }
}
