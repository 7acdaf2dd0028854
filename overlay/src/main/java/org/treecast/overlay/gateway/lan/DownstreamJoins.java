package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.PimMessage.JoinPrune;
import org.treecast.overlay.gateway.lan.PimMessage.TreeChange;
import org.treecast.overlay.wire.Channel;

/**
 * What the site's routers have asked the gateway for (RFC 7761, sections 4.5.1 to 4.5.3): single channels, and whole
 * groups. The join of a whole group is kept as that of a channel whose source is unspecified.
 */
final class DownstreamJoins {
    /** The time that other routers have to override a prune. */
    private static final long OVERRIDE_INTERVAL = seconds(3);

    private static final int MAX_JOINS = 16_384;
    private static final int MAX_PRUNED_SOURCES = 1024;

    private final Environment env;
    private final Consumer<IpAddress> onDemandChanged;
    private final Map<IpAddress, Map<IpAddress, DownstreamJoin>> groups = new TreeMap<>();
    private int size;

    DownstreamJoins(Environment env, Consumer<IpAddress> onDemandChanged) {
        this.env = env;
        this.onDemandChanged = onDemandChanged;
    }

    Set<IpAddress> groups() {
        return groups.keySet();
    }

    GroupDemand demand(IpAddress group) {
        Map<IpAddress, DownstreamJoin> joins = groups.get(group);
        if (joins == null) {
            return GroupDemand.NONE;
        }
        DownstreamJoin whole = find(wholeOf(group));
        Set<IpAddress> named = new TreeSet<>(joins.keySet());
        named.removeIf(IpAddress::isUnspecified);
        return new GroupDemand(whole != null, named, whole == null ? Set.of() : whole.prunedSources);
    }

    /**
     * @param alone whether the sender is the LAN's only router. Otherwise no source is pruned off a group's tree, since
     *     another router may want it and have kept its own join back.
     */
    void onJoinPrune(JoinPrune message, boolean alone) {
        Map<IpAddress, Set<IpAddress>> pruned = new TreeMap<>();
        for (TreeChange change : message.changes()) {
            Channel channel = change.channel();
            IpAddress group = channel.group();
            if (change.shared() && GroupScope.isSourceSpecific(group)) {
                env.count("lan_joins_dropped_no_source");
            } else if (change.shared() && !channel.source().isUnspecified()) {
                DownstreamJoin whole = find(wholeOf(group));
                Set<IpAddress> sources = pruned.computeIfAbsent(
                        group, unused -> new TreeSet<>(whole == null ? Set.of() : whole.prunedSources));
                if (change.joins()) {
                    sources.remove(channel.source());
                } else if (alone && sources.size() < MAX_PRUNED_SOURCES) {
                    sources.add(channel.source());
                }
            } else if (change.joins()) {
                onJoin(channel, message.holdSeconds());
                if (change.shared()) {
                    // The join of a whole group comes with all the sources that are still pruned.
                    pruned.put(group, new TreeSet<>());
                }
            } else {
                DownstreamJoin joined = find(channel);
                if (joined != null) {
                    joined.endWithin(alone ? 0 : OVERRIDE_INTERVAL);
                }
            }
        }
        pruned.forEach(this::setPrunedSources);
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

    private void setPrunedSources(IpAddress group, Set<IpAddress> sources) {
        DownstreamJoin whole = find(wholeOf(group));
        if (whole != null && !whole.prunedSources.equals(sources)) {
            whole.prunedSources = sources;
            onDemandChanged.accept(group);
        }
    }

    private @Nullable DownstreamJoin find(Channel channel) {
        return groups.getOrDefault(channel.group(), Map.of()).get(channel.source());
    }

    private static Channel wholeOf(IpAddress group) {
        return new Channel(IpFamily.of(group).unspecified, group);
    }

    private final class DownstreamJoin {
        private final Channel channel;
        private final Alarm expiry = new Alarm(env.scheduler(), this::end);
        private Set<IpAddress> prunedSources = Set.of();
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

        void endWithin(long nanos) {
            expiry.within(nanos);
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
