package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.PimMessage.JoinPrune;
import org.treecast.overlay.wire.Channel;

/**
 * Source-specific joins in both directions (RFC 7761, sections 4.5.2 and 4.5.5): those by which the site's routers ask
 * for a channel, and those by which the gateway asks them for a source that is behind them.
 */
final class PimJoins {
    private static final long JOIN_PERIOD = seconds(60);
    private static final int HOLD_SECONDS = 210;
    /** The time that other routers have to override a prune. */
    private static final long OVERRIDE_INTERVAL = seconds(3);
    /** Long enough for the hello that must come first. */
    private static final long REJOIN_DELAY = millis(100);

    private static final int MAX_JOINS = 16_384;

    private final Environment env;
    private final LanInterface own;
    private final Consumer<IpAddress> onDemandChanged;
    private final PimNeighbours neighbours;
    private final Map<IpAddress, Map<IpAddress, DownstreamJoin>> groups = new TreeMap<>();
    private final Set<Channel> upstreamJoins = new LinkedHashSet<>();
    private final Alarm refresh;
    private int size;

    PimJoins(Environment env, LanInterface own, PimNeighbours neighbours, Consumer<IpAddress> onDemandChanged) {
        this.env = env;
        this.own = own;
        this.onDemandChanged = onDemandChanged;
        this.neighbours = neighbours;
        this.refresh = new Alarm(env.scheduler(), this::joinAgain);
    }

    Set<IpAddress> groups() {
        return groups.keySet();
    }

    Set<IpAddress> sources(IpAddress group) {
        return groups.getOrDefault(group, Map.of()).keySet();
    }

    /** A standby also keeps the joins that are sent to another gateway, so that it is ready to take over. */
    void onJoinPrune(IpAddress from, JoinPrune message) {
        if (!neighbours.knows(from)) {
            env.count("lan_joins_dropped_no_hello");
        } else if (own.owns(message.upstream()) || neighbours.isGateway(message.upstream())) {
            env.counters().named("lan_joins_dropped_no_source").add(message.sharedTreeJoins());
            message.joins().forEach(channel -> onJoin(channel, message.holdSeconds()));
            long pruneDelay = neighbours.routers(IpFamily.of(from)).size() > 1 ? OVERRIDE_INTERVAL : 0;
            for (Channel channel : message.prunes()) {
                DownstreamJoin joined = find(channel);
                if (joined != null) {
                    joined.expiry.within(pruneDelay);
                }
            }
        } else {
            message.prunes().stream().filter(upstreamJoins::contains).forEach(channel -> send(channel, true));
        }
    }

    void join(Channel channel) {
        upstreamJoins.add(channel);
        send(channel, true);
        refresh.within(JOIN_PERIOD);
    }

    void prune(Channel channel) {
        if (upstreamJoins.remove(channel)) {
            send(channel, false);
        }
    }

    void onRoutersChanged() {
        refresh.within(REJOIN_DELAY);
    }

    void forgetAll() {
        groups.values().forEach(sources -> sources.values().forEach(joined -> joined.expiry.cancel()));
        groups.clear();
        size = 0;
    }

    private void onJoin(Channel channel, int holdSeconds) {
        DownstreamJoin joined = find(channel);
        if (joined != null) {
            joined.hold(holdSeconds);
        } else if (size == MAX_JOINS) {
            env.count("lan_joins_dropped_limit");
        } else {
            size++;
            joined = new DownstreamJoin(channel);
            joined.hold(holdSeconds);
            groups.computeIfAbsent(channel.group(), unused -> new TreeMap<>()).put(channel.source(), joined);
            onDemandChanged.accept(channel.group());
        }
    }

    private @Nullable DownstreamJoin find(Channel channel) {
        return groups.getOrDefault(channel.group(), Map.of()).get(channel.source());
    }

    private void joinAgain() {
        upstreamJoins.forEach(channel -> send(channel, true));
        if (!upstreamJoins.isEmpty()) {
            refresh.in(JOIN_PERIOD);
        }
    }

    private void send(Channel channel, boolean join) {
        IpFamily family = IpFamily.of(channel.group());
        IpAddress from = own.controlAddress(family);
        List<IpAddress> routers = neighbours.routers(family);
        if (from != null && !routers.isEmpty()) {
            own.sendControl(PimCodec.packet(from, routers.get(0), HOLD_SECONDS, channel, join));
        }
    }

    private final class DownstreamJoin {
        private final Channel channel;
        private final Alarm expiry = new Alarm(env.scheduler(), this::end);
        private long until = env.now();

        DownstreamJoin(Channel channel) {
            this.channel = channel;
        }

        /** It also overrides a prune that is pending. */
        void hold(int holdSeconds) {
            long left = Math.max(
                    until - env.now(), holdSeconds == PimMessage.FOREVER ? Long.MAX_VALUE / 2 : seconds(holdSeconds));
            until = env.now() + left;
            expiry.in(left);
        }

        private void end() {
            size--;
            groups.computeIfPresent(channel.group(), (unused, sources) -> {
                sources.remove(channel.source());
                return sources.isEmpty() ? null : sources;
            });
            onDemandChanged.accept(channel.group());
        }
    }
}
