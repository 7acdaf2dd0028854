package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.GroupDemand;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;

/** ODMT's controller node: it keeps state for each channel that this site wants, or that another site wants of it. */
final class Controller implements ChannelState.Listener {
    private static final int MAX_CHANNELS = 16_384;

    private final Environment env;
    private final GatewayPolicy policy;
    private final SourceResolver resolver;
    private final LocalSite site;
    private final LocalSources localSources;
    private final BiFunction<Channel, ChannelState.Listener, ChannelState> newChannel;
    private final Map<IpAddress, IpGroupState> groups = new TreeMap<>();
    private int size;

    Controller(
            Environment env,
            GatewayPolicy policy,
            SourceResolver resolver,
            LocalSite site,
            LocalSources localSources,
            BiFunction<Channel, ChannelState.Listener, ChannelState> newChannel) {
        this.env = env;
        this.policy = policy;
        this.resolver = resolver;
        this.site = site;
        this.localSources = localSources;
        this.newChannel = newChannel;
    }

    List<ChannelState> all() {
        return groups.values().stream()
                .flatMap(group -> group.channels.values().stream())
                .toList();
    }

    List<ChannelState> allOf(IpAddress group) {
        IpGroupState state = groups.get(group);
        return state == null ? List.of() : List.copyOf(state.channels.values());
    }

    @Nullable
    ChannelState find(Channel channel) {
        IpGroupState group = groups.get(channel.group());
        return group == null ? null : group.channels.get(channel.source());
    }

    /** Null if there is no room for another channel. */
    @Nullable
    ChannelState open(Channel channel) {
        ChannelState state = find(channel);
        if (state != null) {
            return state;
        }
        if (size == MAX_CHANNELS) {
            env.count("channels_dropped_limit");
            return null;
        }
        size++;
        state = newChannel.apply(channel, this);
        groups.computeIfAbsent(channel.group(), IpGroupState::new).channels.put(channel.source(), state);
        return state;
    }

    /** The LAN on which a channel's source is sending, or else where it is to be expected; null if on none. */
    @Nullable
    Lan homeOf(Channel channel) {
        Lan sending = localSources.lanOf(channel);
        return sending != null ? sending : site.homeOf(channel.source());
    }

    /** Empty unless a LAN wants any source of the group, since announcements are watched only then. */
    @Override
    public List<Contact> announcersOf(Channel channel) {
        IpGroupState group = groups.get(channel.group());
        return group == null ? List.of() : group.announced.getOrDefault(channel.source(), List.of());
    }

    /** Whether a packet from a LAN is to be forwarded. The first of a channel makes it known. */
    boolean admit(Lan lan, Channel channel) {
        if (localSources.confirm(lan, channel)) {
            return true;
        }
        ChannelState state = find(channel);
        if (!site.admits(lan, channel.source())
                || !channel.isPossible()
                || localSources.lanOf(channel) != null
                || (state != null && state.parent() != null)) {
            env.count("lan_packets_dropped_foreign_source");
            return false;
        }
        if (!localSources.add(lan, channel)) {
            env.count("lan_packets_dropped_limit");
            return false;
        }
        state = localSources.announces(channel) ? open(channel) : state;
        if (state != null) {
            state.rootAt(lan);
            state.keep(ChannelRoute.HOLD_TIME);
        }
        reconcile(channel.group());
        return true;
    }

    /** Brings a group's channels into line with what the LANs want. */
    void reconcile(IpAddress group) {
        if (policy.crosses(group)) {
            groups.computeIfAbsent(group, IpGroupState::new).reconcile();
        }
    }

    void onLanChanged(Lan lan) {
        site.onChanged();
        all().stream().filter(ChannelState::hasLostItsLan).forEach(ChannelState::close);
        localSources.sweep();
        Set<IpAddress> affected = new TreeSet<>(groups.keySet());
        affected.addAll(lan.groups());
        affected.forEach(this::reconcile);
    }

    int routes() {
        int routes = 0;
        for (IpGroupState group : groups.values()) {
            for (ChannelState state : group.channels.values()) {
                routes += state.routes();
            }
        }
        return routes;
    }

    void checkInvariants() {
        int channels = 0;
        for (IpGroupState group : groups.values()) {
            check(!group.channels.isEmpty() || group.watch != null, "a group with no channel or watch is forgotten");
            group.channels.values().forEach(ChannelState::checkInvariants);
            channels += group.channels.size();
        }
        check(channels == size, "the controller counts its channels");
    }

    @Override
    public void onClosed(Channel channel) {
        size--;
        IpGroupState group = requireNonNull(groups.get(channel.group()));
        group.channels.remove(channel.source());
        group.forgetIfUnused();
    }

    private final class IpGroupState {
        private final IpAddress group;
        private final Map<IpAddress, ChannelState> channels = new TreeMap<>();
        private Map<IpAddress, List<Contact>> announced = Map.of();
        private Directory.@Nullable Handle watch;
        /** A source that is announced later is wanted from this time on: nothing sent since can have been delivered. */
        private long wantedSince;

        IpGroupState(IpAddress group) {
            this.group = group;
        }

        void reconcile() {
            long now = env.now();
            Map<Lan, GroupDemand> demands = new LinkedHashMap<>();
            site.forwarded().forEach(lan -> demands.put(lan, lan.demand(group)));
            boolean anySource = demands.values().stream().anyMatch(GroupDemand::anySource);
            if (anySource && watch == null) {
                wantedSince = now;
                watch = resolver.watchSources(group, this::onAnnounced);
            } else if (!anySource && watch != null) {
                watch.cancel();
                watch = null;
                announced = Map.of();
            }
            Set<IpAddress> named = new TreeSet<>();
            demands.values().forEach(demand -> named.addAll(demand.named()));
            Set<IpAddress> known = new TreeSet<>(named);
            known.addAll(announced.keySet());
            known.addAll(localSources.sourcesOf(group));
            Map<IpAddress, List<Lan>> wanted = new TreeMap<>();
            channels.keySet().forEach(source -> wanted.put(source, List.of()));
            known.forEach(source -> wanted.put(
                    source,
                    demands.keySet().stream()
                            .filter(lan ->
                                    demands.getOrDefault(lan, GroupDemand.NONE).includes(source))
                            .toList()));
            wanted.forEach((source, lans) ->
                    want(new Channel(source, group), lans, named.contains(source) ? now : wantedSince));
            forgetIfUnused();
        }

        private void want(Channel channel, List<Lan> lans, long since) {
            Lan home = localSources.lanOf(channel);
            ChannelState state = lans.stream().allMatch(lan -> lan == home) ? find(channel) : open(channel);
            if (state != null) {
                if (home != null) {
                    state.rootAt(home);
                }
                if (state.deliverTo(lans, since)) {
                    wantedSince = env.now();
                }
            }
        }

        private void onAnnounced(Map<IpAddress, List<Contact>> sources) {
            Map<IpAddress, List<Contact>> before = announced;
            announced = sources;
            channels.forEach((source, state) -> {
                if (!Objects.equals(before.get(source), sources.get(source))) {
                    state.searchAgain();
                }
            });
            reconcile();
        }

        private void forgetIfUnused() {
            if (channels.isEmpty() && watch == null) {
                groups.remove(group, this);
            }
        }
    }
}
