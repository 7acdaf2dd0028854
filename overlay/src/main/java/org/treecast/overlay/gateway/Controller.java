package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.gateway.lan.GroupDemand;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;

/** ODMT's controller node: it keeps state for each channel that this site wants, or that another site wants of it. */
final class Controller {
    private static final int MAX_CHANNELS = 16_384;

    final Parts parts;
    final LocalSources senders;
    private final Map<IpAddress, GroupState> groups = new TreeMap<>();
    private int size;

    Controller(Parts parts) {
        this.parts = parts;
        this.senders = new LocalSources(parts.env(), parts.resolver(), parts.site(), parts.policy(), this::reconcile);
    }

    List<ChannelState> all() {
        return groups.values().stream()
                .flatMap(group -> group.channels.values().stream())
                .toList();
    }

    List<ChannelState> allOf(IpAddress group) {
        GroupState state = groups.get(group);
        return state == null ? List.of() : List.copyOf(state.channels.values());
    }

    @Nullable
    ChannelState find(Channel channel) {
        GroupState group = groups.get(channel.group());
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
            parts.env().count("channels_dropped_limit");
            return null;
        }
        size++;
        state = new ChannelState(this, channel);
        groups.computeIfAbsent(channel.group(), GroupState::new).channels.put(channel.source(), state);
        return state;
    }

    /** The gateways that say that the channel is being sent at their sites, if this site listens for such word. */
    List<Contact> announcersOf(Channel channel) {
        GroupState group = groups.get(channel.group());
        return group == null ? List.of() : group.announced.getOrDefault(channel.source(), List.of());
    }

    /** Whether a packet from a LAN is to be forwarded. The first of a channel makes it known. */
    boolean admit(Lan lan, Channel channel) {
        if (senders.confirm(lan, channel)) {
            return true;
        }
        ChannelState state = find(channel);
        if (!parts.site().admits(lan, channel.source())
                || !channel.isPossible()
                || senders.lanOf(channel) != null
                || (state != null && state.hasParent())) {
            parts.env().count("lan_packets_dropped_foreign_source");
            return false;
        }
        if (!senders.add(lan, channel)) {
            parts.env().count("lan_packets_dropped_limit");
            return false;
        }
        state = senders.announces(channel) ? open(channel) : state;
        if (state != null) {
            state.rootAt(lan);
            state.keep(ChannelState.HOLD);
        }
        reconcile(channel.group());
        return true;
    }

    /** Brings a group's channels into line with what the LANs want. */
    void reconcile(IpAddress group) {
        if (parts.policy().crosses(group)) {
            groups.computeIfAbsent(group, GroupState::new).reconcile();
        }
    }

    void onLanChanged(Lan lan) {
        parts.site().onChanged();
        all().stream().filter(ChannelState::hasLostItsLan).forEach(ChannelState::close);
        senders.sweep();
        Set<IpAddress> affected = new TreeSet<>(groups.keySet());
        affected.addAll(lan.groups());
        affected.forEach(this::reconcile);
    }

    void onClosed(Channel channel) {
        size--;
        GroupState group = requireNonNull(groups.get(channel.group()));
        group.channels.remove(channel.source());
        group.forgetIfUnused();
    }

    private final class GroupState {
        private final IpAddress group;
        private final Map<IpAddress, ChannelState> channels = new TreeMap<>();
        private Map<IpAddress, List<Contact>> announced = Map.of();
        private Directory.@Nullable Handle watch;
        /** A source that is announced later is wanted from this time on: nothing sent since can have been delivered. */
        private long wantedSince;

        GroupState(IpAddress group) {
            this.group = group;
        }

        void reconcile() {
            long now = parts.env().now();
            Map<Lan, GroupDemand> demands = new LinkedHashMap<>();
            parts.site().forwarded().forEach(lan -> demands.put(lan, lan.demand(group)));
            boolean anySource = demands.values().stream().anyMatch(GroupDemand::anySource);
            if (anySource && watch == null) {
                wantedSince = now;
                watch = parts.resolver().watchSources(group, this::onAnnounced);
            } else if (!anySource && watch != null) {
                watch.cancel();
                watch = null;
                announced = Map.of();
            }
            Set<IpAddress> named = new TreeSet<>();
            demands.values().forEach(demand -> named.addAll(demand.named()));
            Set<IpAddress> known = new TreeSet<>(named);
            known.addAll(announced.keySet());
            known.addAll(senders.sourcesOf(group));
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
            Lan home = senders.lanOf(channel);
            ChannelState state = lans.stream().allMatch(lan -> lan == home) ? find(channel) : open(channel);
            if (state != null) {
                if (home != null) {
                    state.rootAt(home);
                }
                if (state.deliverTo(lans, since)) {
                    wantedSince = parts.env().now();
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
