package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Invariants.check;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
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
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.RecentDrops.DropReason;
import org.treecast.overlay.gateway.lan.GroupDemand;
import org.treecast.overlay.gateway.lan.GroupScope;
import org.treecast.overlay.gateway.lan.IpHeader;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.gateway.lan.Packets;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;

/** ODMT's controller node: it keeps state for each channel that this site wants, or that another site wants of it. */
final class Controller implements Lan.Listener {
    private static final int MAX_CHANNELS = 16_384;

    private final Environment env;
    private final GatewayPolicy policy;
    private final SourceResolver resolver;
    private final LocalSite site;
    private final LocalSources localSources;
    private final ListedGroups listed;
    private final StreamForwarder forwarder;
    private final BiFunction<Channel, ChannelState.Listener, ChannelState> newChannel;
    private final Map<IpAddress, IpGroupState> groups = new TreeMap<>();
    private final Counters.Counter taken;
    private final RecentDrops drops;

    /** When a LAN or the policy last changed. What was sent before may have been delivered by another gateway. */
    private long changedAt;

    private int size;

    Controller(
            Environment env,
            GatewayPolicy policy,
            SourceResolver resolver,
            LocalSite site,
            StreamForwarder forwarder,
            BiFunction<Channel, ChannelState.Listener, ChannelState> newChannel) {
        this.env = env;
        this.policy = policy;
        this.resolver = resolver;
        this.site = site;
        this.localSources = new LocalSources(env, resolver, site, policy, this::onDemandChanged);
        this.forwarder = forwarder;
        this.newChannel = newChannel;
        this.taken = env.counters().named("lan_packets_in");
        this.listed = new ListedGroups(policy, resolver, site, this::onDemandChanged);
        this.drops = new RecentDrops(env);
    }

    List<ChannelState> all() {
        return groups.values().stream()
                .flatMap(group -> group.channels.values().stream())
                .toList();
    }

    /** The group's sources that are sending at this site, and those of its channels here. */
    Set<IpAddress> sourcesOf(IpAddress group) {
        IpGroupState state = groups.get(group);
        Set<IpAddress> sources = new TreeSet<>(state == null ? Set.of() : state.channels.keySet());
        sources.addAll(localSources.sourcesOf(group));
        return sources;
    }

    boolean isSentHere(Channel channel) {
        return localSources.lanOf(channel) != null;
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
        IpGroupState group = groups.computeIfAbsent(channel.group(), IpGroupState::new);
        state = newChannel.apply(channel, group);
        group.channels.put(channel.source(), state);
        return state;
    }

    /** The LAN on which a channel's source is sending, or else where it is to be expected; null if on none. */
    @Nullable
    Lan homeOf(Channel channel) {
        Lan sending = localSources.lanOf(channel);
        return sending != null ? sending : site.homeOf(channel.source());
    }

    List<Finding> findings() {
        List<Finding> findings = new ArrayList<>(drops.findings());
        findings.addAll(listed.findings());
        all().forEach(state -> findings.addAll(ChannelFindings.of(state, isSentHere(state.channel()))));
        return findings;
    }

    /**
     * Decides by scope and TTL whether a packet may leave its LAN. The whole way to another site counts as one router.
     * For a local group it counts as none, since mDNS checks for a TTL of 255, and so it does for a listed group's last
     * hop.
     */
    @Override
    public void onData(Lan lan, Channel channel, IpHeader header, ByteBuf packet) {
        boolean local = GroupScope.isLocal(channel.group());
        boolean isListed = policy.isListed(channel.group());
        if (local && !isListed) {
            drops.onDropped(DropReason.SCOPE, channel);
        } else if (header.ttl() <= (isListed ? 0 : 1)) {
            drops.onDropped(DropReason.TTL, channel);
        } else if (channel.source().isLinkLocal() && !isListed) {
            drops.onDropped(DropReason.LINK_LOCAL_SOURCE, channel);
        } else if (admit(lan, channel)) {
            taken.increment();
            if (!local && header.ttl() > 1) {
                Packets.setTtl(header, packet, header.ttl() - 1);
            }
            forwarder.onPacket(channel, header, packet);
        }
    }

    @Override
    public void onSource(Lan lan, Channel channel) {
        if (policy.crosses(channel.group())) {
            admit(lan, channel);
        }
    }

    @Override
    public void onRoom() {
        forwarder.onRoom();
    }

    /** Whether a packet from a LAN is to be forwarded. The first of a channel makes it known. */
    private boolean admit(Lan lan, Channel channel) {
        if (localSources.confirm(lan, channel)) {
            return true;
        }
        ChannelState state = find(channel);
        if (!site.admits(lan, channel.source())) {
            drops.onDropped(DropReason.FOREIGN_SOURCE, channel);
            return false;
        }
        if (!channel.isPossible() || isSentHere(channel) || (state != null && state.parent() != null)) {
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
        onDemandChanged(channel.group());
        return true;
    }

    /** Brings a group's channels into line with what the LANs want. */
    @Override
    public void onDemandChanged(IpAddress group) {
        listed.setSentHere(group, policy.isListed(group) && localSources.announcesAny(group));
        if (policy.crosses(group) || groups.containsKey(group)) {
            groups.computeIfAbsent(group, IpGroupState::new).reconcile();
        }
    }

    @Override
    public void onChanged(Lan lan) {
        changedAt = env.now();
        site.onChanged();
        all().stream().filter(ChannelState::hasLostItsLan).forEach(ChannelState::close);
        localSources.sweep();
        listed.update();
        Set<IpAddress> affected = new TreeSet<>(groups.keySet());
        affected.addAll(listed.wanted());
        affected.addAll(localSources.groups());
        affected.addAll(lan.groups());
        affected.forEach(this::onDemandChanged);
    }

    void onPolicyChanged() {
        drops.forgetAll();
        localSources.onPolicyChanged();
        all().forEach(ChannelState::onPolicyChanged);
        site.lans().forEach(this::onChanged);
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

    private final class IpGroupState implements ChannelState.Listener {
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
            boolean always = listed.isWanted(group);
            for (Lan lan : policy.crosses(group) ? site.forwarded() : List.<Lan>of()) {
                demands.put(lan, always ? lan.demand(group).plus(GroupDemand.ALL) : lan.demand(group));
            }
            boolean anySource = demands.values().stream().anyMatch(GroupDemand::anySource);
            if (anySource && watch == null) {
                wantedSince = always ? changedAt : now;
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

        /** Empty unless a LAN wants any source of the group, since announcements are watched only then. */
        @Override
        public List<Contact> announcersOf(Channel channel) {
            return announced.getOrDefault(channel.source(), List.of());
        }

        @Override
        public void onClosed(Channel channel) {
            size--;
            channels.remove(channel.source());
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
