package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.GroupScope;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.wire.Channel;

/** The channels that are being sent on this site's LANs. Those of any-source groups are announced in the directory. */
final class LocalSources {
    /** PIM's keep-alive period. */
    private static final long SOURCE_TIMEOUT = seconds(210);

    private static final long SWEEP_INTERVAL = seconds(10);
    private static final int MAX_SOURCES = 8192;

    private static final class ActiveSource {
        private final Lan lan;
        private Directory.@Nullable Handle announcement;
        private long heardAt;

        ActiveSource(Lan lan, Directory.@Nullable Handle announcement, long heardAt) {
            this.lan = lan;
            this.announcement = announcement;
            this.heardAt = heardAt;
        }
    }

    private final Environment env;
    private final SourceResolver resolver;
    private final LocalSite site;
    private final GatewayPolicy policy;
    private final Consumer<IpAddress> onGone;
    private final Map<IpAddress, Map<IpAddress, ActiveSource>> groups = new LinkedHashMap<>();
    private final Alarm sweeper;
    private int size;

    /** @param onGone takes the group of a source that is forgotten */
    LocalSources(
            Environment env,
            SourceResolver resolver,
            LocalSite site,
            GatewayPolicy policy,
            Consumer<IpAddress> onGone) {
        this.env = env;
        this.resolver = resolver;
        this.site = site;
        this.policy = policy;
        this.onGone = onGone;
        this.sweeper = new Alarm(env.scheduler(), this::sweep);
    }

    Set<IpAddress> sourcesOf(IpAddress group) {
        return groups.getOrDefault(group, Map.of()).keySet();
    }

    @Nullable
    Lan lanOf(Channel channel) {
        ActiveSource active = find(channel);
        return active == null ? null : active.lan;
    }

    /** Takes note of a packet, if its source is known to be on that LAN. */
    boolean confirm(Lan lan, Channel channel) {
        ActiveSource active = find(channel);
        if (active == null || active.lan != lan) {
            return false;
        }
        active.heardAt = env.now();
        return true;
    }

    /** Whether other sites are told of this channel, and so may be about to ask for it. */
    boolean announces(Channel channel) {
        return !GroupScope.isSourceSpecific(channel.group())
                && policy.crosses(channel.group())
                && policy.maySendToAny(channel);
    }

    Set<IpAddress> groups() {
        return groups.keySet();
    }

    boolean announcesAny(IpAddress group) {
        return groups.getOrDefault(group, Map.of()).values().stream().anyMatch(active -> active.announcement != null);
    }

    /** Returns false if there is no room. */
    boolean add(Lan lan, Channel channel) {
        if (size == MAX_SOURCES) {
            return false;
        }
        size++;
        groups.computeIfAbsent(channel.group(), unused -> new LinkedHashMap<>())
                .put(
                        channel.source(),
                        new ActiveSource(lan, announces(channel) ? resolver.announce(channel) : null, env.now()));
        sweeper.within(SWEEP_INTERVAL);
        return true;
    }

    void onPolicyChanged() {
        groups.forEach((group, sources) -> sources.forEach((source, active) -> {
            var channel = new Channel(source, group);
            if (active.announcement == null && announces(channel)) {
                active.announcement = resolver.announce(channel);
            } else if (active.announcement != null && !announces(channel)) {
                active.announcement.cancel();
                active.announcement = null;
            }
        }));
    }

    /** Forgets those that have fallen silent, and those whose LAN is no longer theirs or this gateway's. */
    void sweep() {
        for (IpAddress group : List.copyOf(groups.keySet())) {
            Map<IpAddress, ActiveSource> sources = requireNonNull(groups.get(group));
            boolean anyGone = sources.entrySet().removeIf(each -> forgetIfGone(each.getKey(), each.getValue()));
            if (sources.isEmpty()) {
                groups.remove(group);
            }
            if (anyGone) {
                onGone.accept(group);
            }
        }
        if (size > 0) {
            sweeper.in(SWEEP_INTERVAL);
        }
    }

    private boolean forgetIfGone(IpAddress source, ActiveSource active) {
        if (env.now() - active.heardAt < SOURCE_TIMEOUT
                && active.lan.isForwarding()
                && site.admits(active.lan, source)) {
            return false;
        }
        size--;
        if (active.announcement != null) {
            active.announcement.cancel();
        }
        return true;
    }

    private @Nullable ActiveSource find(Channel channel) {
        return groups.getOrDefault(channel.group(), Map.of()).get(channel.source());
    }
}
