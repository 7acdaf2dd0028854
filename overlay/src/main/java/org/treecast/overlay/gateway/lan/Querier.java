package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.ListenerMessage.Change;
import org.treecast.overlay.gateway.lan.ListenerMessage.Kind;
import org.treecast.overlay.gateway.lan.ListenerMessage.Query;
import org.treecast.overlay.gateway.lan.ListenerMessage.Report;

/**
 * The router's side of IGMP or MLD on one LAN. It asks unless a router with a lower address does, and listens always.
 */
final class Querier {
    /** For queries after a leave, and for the first ones, so that those who joined earlier need not wait long. */
    static final int PROMPT_RESPONSE_MS = 1000;

    // The defaults of RFC 3376, section 8.
    private static final int ROBUSTNESS = 2;
    private static final int INTERVAL_SECONDS = 125;
    private static final int RESPONSE_MS = 10_000;

    /** They span the time for which a new IPv6 address cannot be used. */
    private static final int STARTUP_QUERIES = 3;

    private static final long STARTUP_INTERVAL = seconds(2);
    private static final int MAX_GROUPS = 16_384;

    private final Environment env;
    private final Lan lan;
    private final IpFamily family;
    private final Map<IpAddress, GroupListeners> groups = new TreeMap<>();
    private final Alarm nextQuery;
    private final Alarm rivalGone;
    private @Nullable IpAddress address;
    private @Nullable IpAddress rival;
    private int startupQueriesLeft;
    private int robustness = ROBUSTNESS;
    private int intervalSeconds = INTERVAL_SECONDS;

    Querier(Environment env, Lan lan, IpFamily family) {
        this.env = env;
        this.lan = lan;
        this.family = family;
        this.nextQuery = new Alarm(env.scheduler(), this::askEverybody);
        this.rivalGone = new Alarm(env.scheduler(), this::stand);
    }

    Map<IpAddress, GroupListeners> groups() {
        return groups;
    }

    boolean isElected() {
        return address != null && rival == null;
    }

    /** Who asks on this LAN. */
    @Nullable
    IpAddress elected() {
        return rival == null ? address : rival;
    }

    int robustness() {
        return robustness;
    }

    long membershipNanos() {
        return robustness * seconds(intervalSeconds) + millis(RESPONSE_MS);
    }

    /** @param own null while the interface has no address of this family */
    void speakFrom(@Nullable IpAddress own) {
        if (!Objects.equals(own, address)) {
            address = own;
            stand();
        }
    }

    /** A fellow gateway's death shows long before its queries are missed. */
    void onRouterGone(IpAddress router) {
        if (router.equals(rival)) {
            stand();
        }
    }

    void forgetAll() {
        groups.values().forEach(GroupListeners::close);
        groups.clear();
    }

    void onMessage(IpAddress from, boolean own, ListenerMessage message) {
        if (message instanceof Report report) {
            report.changes().forEach(change -> onChange(from, own, change));
        } else if (message instanceof Query query && !own) {
            onQuery(from, query);
        }
    }

    /**
     * Linux does not hand its own host a packet for a group from a source that the host has not asked for. So a query
     * that must reach the gateway's own applications goes to all systems, which RFC 3376, section 4.1.12, provides for.
     */
    void ask(IpAddress group, List<IpAddress> sources, boolean suppress, boolean joinedHere) {
        send(
                joinedHere ? family.allSystems : group,
                new Query(group, sources, PROMPT_RESPONSE_MS, suppress, ROBUSTNESS, INTERVAL_SECONDS));
    }

    void onSettled(IpAddress group, GroupDemand demand) {
        if (demand.isEmpty()) {
            groups.remove(group);
        }
        lan.onDemandChanged(group);
    }

    private void onChange(IpAddress from, boolean own, Change change) {
        Kind kind = change.kind();
        boolean namesSources =
                kind == Kind.IS_INCLUDE || kind == Kind.TO_INCLUDE || kind == Kind.ALLOW || kind == Kind.BLOCK;
        if (!namesSources && GroupScope.isSourceSpecific(change.group())) {
            // RFC 4604, section 3.
            env.count("lan_joins_dropped_no_source");
        } else if (groups.size() >= MAX_GROUPS && !groups.containsKey(change.group())) {
            env.count("lan_joins_dropped_limit");
        } else {
            groups.computeIfAbsent(change.group(), group -> new GroupListeners(env, this, group))
                    .onChange(from, own, change);
        }
    }

    /** A switch that asks from the unspecified address stands for no election (RFC 4541, section 2.1.1). */
    private void onQuery(IpAddress from, Query query) {
        // A router of an older version would understand no report once hosts had gone over to ours (RFC 2236, section
        // 4).

        boolean older = query.robustness() == 0 && query.intervalSeconds() == 0;
        if (!from.isUnspecified() && (address == null || older || from.compareTo(address) < 0)) {
            rival = from;
            robustness = query.robustness() == 0 ? ROBUSTNESS : query.robustness();
            intervalSeconds = query.intervalSeconds() == 0 ? INTERVAL_SECONDS : query.intervalSeconds();
            nextQuery.cancel();
            rivalGone.in(robustness * seconds(intervalSeconds) + millis(RESPONSE_MS) / 2);
        } else if (isElected() && !from.isUnspecified() && query.group().isUnspecified()) {
            // The newcomer would otherwise take itself for the querier until the next round.
            nextQuery.within(millis(PROMPT_RESPONSE_MS));
        }
        GroupListeners listeners = groups.get(query.group());
        if (listeners != null && !query.suppress()) {
            listeners.onQuery(query);
        }
    }

    private void stand() {
        rival = null;
        robustness = ROBUSTNESS;
        intervalSeconds = INTERVAL_SECONDS;
        startupQueriesLeft = STARTUP_QUERIES;
        rivalGone.cancel();
        nextQuery.cancel();
        if (address != null) {
            nextQuery.soon();
        }
    }

    private void askEverybody() {
        int responseMs = startupQueriesLeft > 0 ? PROMPT_RESPONSE_MS : RESPONSE_MS;
        send(
                family.allSystems,
                new Query(family.unspecified, List.of(), responseMs, false, ROBUSTNESS, INTERVAL_SECONDS));
        startupQueriesLeft = Math.max(0, startupQueriesLeft - 1);
        nextQuery.in(startupQueriesLeft > 0 ? STARTUP_INTERVAL : seconds(INTERVAL_SECONDS));
    }

    private void send(IpAddress to, Query query) {
        if (address != null) {
            lan.say(ListenerCodec.packet(address, to, query));
        }
    }
}
