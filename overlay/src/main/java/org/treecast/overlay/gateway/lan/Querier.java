package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.ListenerMessage.GroupRecord;
import org.treecast.overlay.gateway.lan.ListenerMessage.MembershipQuery;
import org.treecast.overlay.gateway.lan.ListenerMessage.MembershipReport;
import org.treecast.overlay.gateway.lan.ListenerMessage.RecordType;

/**
 * The router's side of IGMP or MLD on one LAN. It sends queries unless a router with a lower address does, and always
 * takes reports.
 */
final class Querier implements GroupListeners.QuerierRole {
    // The defaults of RFC 3376, section 8.
    private static final int ROBUSTNESS = 2;
    private static final int INTERVAL_SECONDS = 125;
    private static final int RESPONSE_MS = 10_000;

    /** Enough queries to outlast the first seconds of a new IPv6 address, in which it cannot be used. */
    private static final int STARTUP_QUERIES = 3;

    private static final long STARTUP_INTERVAL = seconds(2);
    private static final int MAX_GROUPS = 16_384;
    private static final int MAX_REFUSED_JOINS = 16;

    /** A host's join for any source of a group that needs its sources named. */
    private record RefusedJoin(IpAddress host, long until) {}

    private final Environment env;
    private final LanInterface lan;
    private final Consumer<IpAddress> onDemandChanged;
    private final IpFamily family;
    private final Map<IpAddress, GroupListeners> groups = new TreeMap<>();
    private final Map<IpAddress, RefusedJoin> refused = new LinkedHashMap<>();
    private final Alarm nextQuery;
    private final Alarm otherQuerierTimeout;
    private @Nullable IpAddress address;
    private @Nullable IpAddress otherQuerier;

    /** Since when a group that may cross has been reported, and no general query heard; null if that is not so. */
    private @Nullable Long unaskedSince;

    private int startupQueriesLeft;
    private int robustness = ROBUSTNESS;
    private int intervalSeconds = INTERVAL_SECONDS;

    Querier(Environment env, LanInterface lan, IpFamily family, Consumer<IpAddress> onDemandChanged) {
        this.env = env;
        this.lan = lan;
        this.onDemandChanged = onDemandChanged;
        this.family = family;
        this.nextQuery = new Alarm(env.scheduler(), this::sendGeneralQuery);
        this.otherQuerierTimeout = new Alarm(env.scheduler(), this::becomeQuerier);
    }

    Set<IpAddress> groups() {
        return groups.keySet();
    }

    @Nullable
    GroupListeners listenersOf(IpAddress group) {
        return groups.get(group);
    }

    @Override
    public boolean isElected() {
        return address != null && otherQuerier == null;
    }

    /** The address of this LAN's querier, which may be this gateway's own. */
    @Nullable
    IpAddress elected() {
        return otherQuerier == null ? address : otherQuerier;
    }

    @Override
    public int robustness() {
        return robustness;
    }

    @Override
    public long membershipNanos() {
        return robustness * seconds(intervalSeconds) + millis(RESPONSE_MS);
    }

    /** @param own null while the interface has no address of this family, and if this gateway must not ask */
    void setAddress(@Nullable IpAddress own) {
        if (!Objects.equals(own, address)) {
            address = own;
            becomeQuerier();
        }
    }

    /** Another gateway's death shows in PIM long before its queries are missed. */
    void onRouterGone(IpAddress router) {
        if (router.equals(otherQuerier)) {
            becomeQuerier();
        }
    }

    void forgetAll() {
        groups.values().forEach(GroupListeners::close);
        groups.clear();
        refused.clear();
        unaskedSince = null;
    }

    List<Finding> findings(String name) {
        List<Finding> findings = new ArrayList<>();
        refused.values().removeIf(join -> join.until - env.now() <= 0);
        refused.forEach((group, join) -> findings.add(Finding.problem(
                "any-source-join",
                join.host + " on " + name + " has joined " + group + " for any source, but that range is"
                        + " source-specific",
                "have it name the source, as in udp://SOURCE@GROUP:PORT, which needs "
                        + (group.isV4()
                                ? "IGMPv3; or use a group in 239.0.0.0/8"
                                : "MLDv2; or use one in ff1e::/16"))));
        if (address == null
                && unaskedSince != null
                && env.now() - unaskedSince > seconds(intervalSeconds) + millis(RESPONSE_MS)) {
            findings.add(Finding.problem(
                    "no-querier",
                    "nobody on " + name + " sends " + (family == IpFamily.V4 ? "IGMP" : "MLD")
                            + " queries, so a listener's stream stops after " + membershipNanos() / seconds(1) + " s",
                    "let a router or switch there ask, or set querier to yes and restart"));
        }
        return findings;
    }

    void onMessage(IpAddress from, boolean own, ListenerMessage message) {
        if (message instanceof MembershipReport report) {
            report.changes().forEach(change -> onChange(from, own, change));
        } else if (message instanceof MembershipQuery query && !own) {
            onQuery(from, query);
        }
    }

    /**
     * Linux does not hand its own host a packet for a group from a source that the host has not asked for. So a query
     * that must reach the gateway's own applications goes to all systems, which RFC 3376, section 4.1.12, provides for.
     */
    @Override
    public void query(IpAddress group, List<IpAddress> sources, boolean suppress, boolean joinedHere) {
        send(
                joinedHere ? family.allSystems : group,
                new MembershipQuery(
                        group, sources, GroupListeners.PROMPT_RESPONSE_MS, suppress, ROBUSTNESS, INTERVAL_SECONDS));
    }

    @Override
    public void onDemandChanged(IpAddress group, GroupDemand demand) {
        if (demand.isEmpty()) {
            groups.remove(group);
        }
        onDemandChanged.accept(group);
    }

    private void onChange(IpAddress from, boolean own, GroupRecord change) {
        RecordType kind = change.kind();
        boolean namesSources = kind == RecordType.IS_INCLUDE
                || kind == RecordType.TO_INCLUDE
                || kind == RecordType.ALLOW
                || kind == RecordType.BLOCK;
        if (unaskedSince == null && !GroupScope.isLocal(change.group())) {
            unaskedSince = env.now();
        }
        refused.computeIfPresent(change.group(), (group, join) -> join.host.equals(from) ? null : join);
        if (!namesSources && GroupScope.isSourceSpecific(change.group())) {
            // RFC 4604, section 3.
            env.count("lan_joins_dropped_no_source");
            refused.values().removeIf(join -> join.until - env.now() <= 0);
            if (!change.isLeave() && refused.size() < MAX_REFUSED_JOINS) {
                refused.put(change.group(), new RefusedJoin(from, env.now() + membershipNanos()));
            }
        } else if (groups.size() >= MAX_GROUPS && !groups.containsKey(change.group())) {
            env.count("lan_joins_dropped_limit");
        } else {
            groups.computeIfAbsent(change.group(), group -> new GroupListeners(env, this, group))
                    .onChange(from, own, change);
        }
    }

    /** Only general queries count in the election: a switch that is no querier may ask after one group's listeners. */
    private void onQuery(IpAddress from, MembershipQuery query) {
        GroupListeners listeners = groups.get(query.group());
        if (query.group().isUnspecified()) {
            unaskedSince = null;
            onGeneralQuery(from, query);
        } else if (listeners != null && !query.suppress()) {
            listeners.onQuery(query);
        }
    }

    /** A switch that asks from the unspecified address stands for no election (RFC 4541, section 2.1.1). */
    private void onGeneralQuery(IpAddress from, MembershipQuery query) {
        // A router of an older version always wins. Our queries would make hosts send reports that it cannot read
        // (RFC 2236, section 4).
        boolean older = query.robustness() == 0 && query.intervalSeconds() == 0;
        if (!from.isUnspecified() && (address == null || older || from.compareTo(address) < 0)) {
            otherQuerier = from;
            robustness = query.robustness() == 0 ? ROBUSTNESS : query.robustness();
            intervalSeconds = query.intervalSeconds() == 0 ? INTERVAL_SECONDS : query.intervalSeconds();
            nextQuery.cancel();
            otherQuerierTimeout.in(robustness * seconds(intervalSeconds) + millis(RESPONSE_MS) / 2);
        } else if (isElected() && !from.isUnspecified()) {
            // The newcomer would otherwise take itself for the querier until the next round.
            nextQuery.within(millis(GroupListeners.PROMPT_RESPONSE_MS));
        }
    }

    private void becomeQuerier() {
        otherQuerier = null;
        robustness = ROBUSTNESS;
        intervalSeconds = INTERVAL_SECONDS;
        startupQueriesLeft = STARTUP_QUERIES;
        otherQuerierTimeout.cancel();
        nextQuery.cancel();
        if (address != null) {
            nextQuery.soon();
        }
    }

    private void sendGeneralQuery() {
        int responseMs = startupQueriesLeft > 0 ? GroupListeners.PROMPT_RESPONSE_MS : RESPONSE_MS;
        send(
                family.allSystems,
                new MembershipQuery(family.unspecified, List.of(), responseMs, false, ROBUSTNESS, INTERVAL_SECONDS));
        startupQueriesLeft = Math.max(0, startupQueriesLeft - 1);
        nextQuery.in(startupQueriesLeft > 0 ? STARTUP_INTERVAL : seconds(INTERVAL_SECONDS));
    }

    private void send(IpAddress to, MembershipQuery query) {
        if (address != null) {
            lan.sendControl(ListenerCodec.packet(address, to, query));
        }
    }
}
