package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.treecast.config.IpAddress;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Channel;

/** Counts the packets that stay on their LAN, and remembers whose they were for as long as they keep coming. */
final class RecentDrops {
    /** A sender counts as stopped after ten of its usual pauses, within these bounds. */
    private static final long LEAST_MEMORY = seconds(10);

    private static final long MOST_MEMORY = seconds(60);
    private static final int PAUSES_REMEMBERED = 10;

    /** For each reason. The one that was heard longest ago makes room. */
    private static final int MAX_SENDERS = 32;

    /** Why a packet stays. */
    enum DropReason {
        /** Its group is local, or it is a broadcast, and that is not listed. */
        SCOPE,
        TTL,
        LINK_LOCAL_SOURCE,
        FOREIGN_SOURCE
    }

    private static final class DroppedSender {
        private Channel channel;
        private long heardAt;
        private long memory = MOST_MEMORY;

        DroppedSender(Channel channel, long now) {
            this.channel = channel;
            this.heardAt = now;
        }
    }

    private final Environment env;
    private final Counters.Counter outOfScope;
    private final Counters.Counter expired;
    private final Counters.Counter foreign;

    /** For {@code SCOPE} a group has one entry whatever the source, since every host of a LAN sends to the same few. */
    private final Map<DropReason, Map<Channel, DroppedSender>> senders = new EnumMap<>(DropReason.class);

    RecentDrops(Environment env) {
        this.env = env;
        outOfScope = env.counters().named("lan_packets_dropped_scope");
        expired = env.counters().named("lan_packets_dropped_ttl");
        foreign = env.counters().named("lan_packets_dropped_foreign_source");
    }

    void onDropped(DropReason reason, Channel channel) {
        (reason == DropReason.TTL ? expired : reason == DropReason.FOREIGN_SOURCE ? foreign : outOfScope).increment();
        long now = env.now();
        Map<Channel, DroppedSender> known =
                senders.computeIfAbsent(reason, unused -> new LinkedHashMap<>(MAX_SENDERS, 1, true));
        Channel key = reason == DropReason.SCOPE ? new Channel(channel.group(), channel.group()) : channel;
        DroppedSender sender = known.get(key);
        if (sender == null) {
            known.put(key, new DroppedSender(channel, now));
            if (known.size() > MAX_SENDERS) {
                known.remove(known.keySet().iterator().next());
            }
        } else {
            // A burst shortens the memory only by degrees, so that one which comes every half minute stays in it.
            long wanted = Math.min(MOST_MEMORY, PAUSES_REMEMBERED * (now - sender.heardAt));
            sender.memory = Math.max(LEAST_MEMORY, Math.max(wanted, sender.memory - sender.memory / 16));
            sender.heardAt = now;
            sender.channel = channel;
        }
    }

    /** The policy has changed, so what was dropped may cross now. */
    void forgetAll() {
        senders.clear();
    }

    List<Finding> findings() {
        List<Finding> findings = new ArrayList<>();
        describe(DropReason.SCOPE, group -> !Channel.isBroadcast(group))
                .ifPresent(list -> findings.add(Finding.note(
                        "kept-at-home",
                        "these groups stay on their LAN, because their scope is local: " + list,
                        "if one should cross, list it in local-group at every site that needs it")));
        describe(DropReason.SCOPE, Channel::isBroadcast)
                .ifPresent(list -> findings.add(Finding.note(
                        "kept-at-home",
                        "these broadcasts stay on their LAN: " + list,
                        "if one should cross, list its port in broadcast-port at every site that needs it")));
        describe(DropReason.TTL, group -> true)
                .ifPresent(list -> findings.add(Finding.note(
                        "lan-packets-dropped-ttl",
                        "multicast packets have a TTL of 1, and stay on their LAN: " + list,
                        "have their sender set a TTL of 2 or more, or list the group in local-group")));
        describe(DropReason.LINK_LOCAL_SOURCE, group -> true)
                .ifPresent(list -> findings.add(Finding.problem(
                        "link-local-source",
                        "multicast packets come from a link-local address, and stay on their LAN: " + list,
                        "give the sender an address in the LAN's prefix, or list the group in local-group")));
        describe(DropReason.FOREIGN_SOURCE, group -> true)
                .ifPresent(list -> findings.add(Finding.note(
                        "lan-packets-dropped-foreign-source",
                        "multicast packets come from addresses outside this site: " + list,
                        "if those are on this LAN or behind a router here, name their prefix in lan-prefix")));
        return findings;
    }

    private Optional<String> describe(DropReason reason, Predicate<IpAddress> groups) {
        return senders.getOrDefault(reason, Map.of()).values().stream()
                .filter(sender -> env.now() - sender.heardAt < sender.memory && groups.test(sender.channel.group()))
                .map(sender -> Channel.nameOf(sender.channel.group()) + " from " + sender.channel.source())
                .sorted()
                .reduce((some, next) -> some + ", " + next);
    }
}
