package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.ListenerMessage.GroupRecord;
import org.treecast.overlay.gateway.lan.ListenerMessage.MembershipQuery;
import org.treecast.overlay.gateway.lan.ListenerMessage.RecordType;

/**
 * A router's state for one group on one LAN: the tables of RFC 3376, sections 6.4 to 6.6 and 7.3, which MLDv2 shares.
 */
final class GroupListeners {
    /** For queries after a leave, and for the first ones, so that those who joined earlier need not wait long. */
    static final int PROMPT_RESPONSE_MS = 1000;

    private static final int MAX_SOURCES = 1024;
    private static final int MAX_HOSTS_REMEMBERED = 32;

    /** This router's part in IGMP or MLD on the LAN. */
    interface QuerierRole {
        /** Whether this router is the one that sends queries. */
        boolean isElected();

        int robustness();

        /** The group membership interval: for how long a report counts. */
        long membershipNanos();

        /** @param joinedHere whether this router's own host has ever reported the group */
        void query(IpAddress group, List<IpAddress> sources, boolean suppress, boolean joinedHere);

        /** Once the demand is empty, the state for that group is to be dropped. */
        void onDemandChanged(IpAddress group, GroupDemand demand);
    }

    private final Environment env;
    private final QuerierRole querier;
    private final IpAddress group;
    /** When the timer of each requested source runs out. */
    private final Map<IpAddress, Long> requested = new TreeMap<>();

    private final Set<IpAddress> blocked = new TreeSet<>();
    private final Map<IpAddress, Integer> sourceQueriesLeft = new TreeMap<>();

    /** When the latest report of each host stops counting, oldest first. */
    private final Map<IpAddress, Long> hosts = new LinkedHashMap<>();

    private final Alarm expiry;
    private final Alarm retransmission;
    private boolean excluding;
    private long groupUntil;
    private int groupQueriesLeft;
    private long oldHostUntil;
    private long igmpv1HostUntil;
    private boolean joinedHere;
    private IpAddress reporter;
    private long reports;
    private GroupDemand demand = GroupDemand.NONE;

    GroupListeners(Environment env, QuerierRole querier, IpAddress group) {
        this.env = env;
        this.querier = querier;
        this.group = group;
        this.expiry = new Alarm(env.scheduler(), this::settle);
        this.retransmission = new Alarm(env.scheduler(), this::sendQueries);
        this.oldHostUntil = env.now();
        this.igmpv1HostUntil = env.now();
        this.reporter = IpFamily.of(group).unspecified;
    }

    GroupDemand demand() {
        return demand;
    }

    IpAddress reporter() {
        return reporter;
    }

    long reports() {
        return reports;
    }

    /** It may miss a host on a LAN with many listeners. */
    boolean includesHost(IpAddress host) {
        return hosts.getOrDefault(host, env.now()) - env.now() > 0;
    }

    /** @param own whether it comes from the gateway's own host */
    void onChange(IpAddress from, boolean own, GroupRecord change) {
        reporter = from;
        reports++;
        joinedHere |= own;
        RecordType kind = change.kind();
        long until = env.now() + querier.membershipNanos();
        hosts.remove(from);
        if (!change.isLeave() && kind != RecordType.BLOCK) {
            hosts.put(from, until);
        }
        if (hosts.size() > MAX_HOSTS_REMEMBERED) {
            hosts.remove(hosts.keySet().iterator().next());
        }
        oldHostUntil = kind == RecordType.OLD_REPORT || kind == RecordType.IGMPV1_REPORT ? until : oldHostUntil;
        igmpv1HostUntil = kind == RecordType.IGMPV1_REPORT ? until : igmpv1HostUntil;
        boolean oldHosts = oldHostUntil - env.now() > 0;
        Set<IpAddress> sources = new TreeSet<>(change.sources());
        switch (kind) {
            case IS_INCLUDE, ALLOW -> include(sources, until);
            case TO_INCLUDE, OLD_LEAVE -> {
                include(sources, until);
                if (igmpv1HostUntil - env.now() <= 0) {
                    querySources(requested.keySet().stream()
                            .filter(source -> !sources.contains(source))
                            .toList());
                    queryGroup();
                }
            }
            case IS_EXCLUDE, OLD_REPORT, IGMPV1_REPORT -> {
                boolean afterLeave = excluding && groupUntil - lastMemberDeadline() <= 0;
                exclude(sources, until, until);
                if (afterLeave) {
                    // The RFC would forward these for a whole interval more, though only the host that left may
                    // have wanted them.
                    querySources(sources);
                }
            }
            case TO_EXCLUDE -> {
                exclude(oldHosts ? Set.of() : sources, groupUntil, until);
                querySources(List.copyOf(requested.keySet()));
            }
            case BLOCK -> block(oldHosts ? Set.of() : sources);
        }
        settle();
    }

    /** Another router asks whether anybody still listens. */
    void onQuery(MembershipQuery query) {
        long soon = env.now() + querier.robustness() * millis(query.responseMs());
        if (query.sources().isEmpty() && groupUntil - soon > 0) {
            groupUntil = soon;
        }
        query.sources()
                .forEach(source ->
                        requested.computeIfPresent(source, (unused, until) -> until - soon > 0 ? soon : until));
        settle();
    }

    void close() {
        expiry.cancel();
        retransmission.cancel();
    }

    private void include(Set<IpAddress> sources, long until) {
        for (IpAddress source : sources) {
            if (blocked.remove(source) || requested.containsKey(source) || hasRoom()) {
                requested.put(source, until);
            }
        }
    }

    private void exclude(Set<IpAddress> sources, long newSourcesUntil, long until) {
        requested.keySet().retainAll(sources);
        blocked.retainAll(sources);
        for (IpAddress source : sources) {
            if (isNew(source) && hasRoom()) {
                if (excluding) {
                    requested.put(source, newSourcesUntil);
                } else {
                    blocked.add(source);
                }
            }
        }
        excluding = true;
        groupUntil = until;
    }

    private void block(Set<IpAddress> sources) {
        for (IpAddress source : sources) {
            if (excluding && isNew(source) && hasRoom()) {
                requested.put(source, groupUntil);
            }
        }
        querySources(sources);
    }

    private boolean isNew(IpAddress source) {
        return !requested.containsKey(source) && !blocked.contains(source);
    }

    private boolean hasRoom() {
        boolean room = requested.size() + blocked.size() < MAX_SOURCES;
        if (!room) {
            env.count("lan_joins_dropped_limit");
        }
        return room;
    }

    private void querySources(Collection<IpAddress> sources) {
        long soon = lastMemberDeadline();
        for (IpAddress source : sources) {
            Long until = requested.get(source);
            if (querier.isElected() && until != null && until - soon > 0) {
                requested.put(source, soon);
                sourceQueriesLeft.put(source, querier.robustness());
                retransmission.soon();
            }
        }
    }

    private void queryGroup() {
        if (querier.isElected() && excluding && groupUntil - lastMemberDeadline() > 0) {
            groupUntil = lastMemberDeadline();
            groupQueriesLeft = querier.robustness();
            retransmission.soon();
        }
    }

    /** When the queries that follow a leave will have gone unanswered, if they begin now. */
    private long lastMemberDeadline() {
        return env.now() + querier.robustness() * millis(PROMPT_RESPONSE_MS);
    }

    /** What has been answered meanwhile is asked again with the flag that spares other routers' timers. */
    private void sendQueries() {
        long soon = lastMemberDeadline();
        if (groupQueriesLeft > 0) {
            groupQueriesLeft--;
            querier.query(group, List.of(), groupUntil - soon > 0, joinedHere);
        }
        sourceQueriesLeft.keySet().retainAll(requested.keySet());
        for (boolean answered : List.of(true, false)) {
            List<IpAddress> sources = sourceQueriesLeft.keySet().stream()
                    .filter(source -> (requested.getOrDefault(source, soon) - soon > 0) == answered)
                    .toList();
            for (int at = 0; at < sources.size(); at += ListenerCodec.MAX_QUERY_SOURCES) {
                int end = Math.min(sources.size(), at + ListenerCodec.MAX_QUERY_SOURCES);
                querier.query(group, sources.subList(at, end), answered, joinedHere);
            }
        }
        sourceQueriesLeft.replaceAll((source, left) -> left - 1);
        sourceQueriesLeft.values().removeIf(left -> left == 0);
        if (groupQueriesLeft > 0 || !sourceQueriesLeft.isEmpty()) {
            retransmission.in(millis(PROMPT_RESPONSE_MS));
        }
    }

    /** Acts on the timers that have run out, and says what is wanted now. */
    private void settle() {
        long now = env.now();
        requested.forEach((source, until) -> {
            if (until - now <= 0) {
                blocked.add(source);
            }
        });
        requested.keySet().removeAll(blocked);
        excluding &= groupUntil - now > 0;
        if (!excluding) {
            blocked.clear();
        }
        long next = requested.values().stream()
                .mapToLong(until -> until - now)
                .min()
                .orElse(Long.MAX_VALUE);
        GroupDemand before = demand;
        demand = new GroupDemand(excluding, new TreeSet<>(requested.keySet()), new TreeSet<>(blocked));
        if (demand.isEmpty()) {
            close();
        } else {
            expiry.in(excluding ? Math.min(next, groupUntil - now) : next);
        }
        if (demand.isEmpty() || !demand.equals(before)) {
            querier.onDemandChanged(group, demand);
        }
    }
}
