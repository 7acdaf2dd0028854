package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.gateway.lan.GroupScope;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;

/**
 * The groups and broadcast ports that the settings list, which are wanted whether or not a host reports them. Each
 * gateway publishes its list, and beside a range each group of it that is being sent at its site. So a site learns
 * which groups of a range exist, and whether its list agrees with the others'.
 */
final class ListedGroups {
    private final GatewayPolicy policy;
    private final SourceResolver resolver;
    private final LocalSite site;
    private final Consumer<IpAddress> onDemandChanged;
    private final Map<IpPrefix, Directory.Handle> listed = new LinkedHashMap<>();
    private final Map<IpAddress, Directory.Handle> sentHere = new HashMap<>();
    private Map<IpPrefix, List<Contact>> elsewhere = Map.of();
    private Set<IpAddress> wanted = Set.of();
    private boolean watching;

    ListedGroups(GatewayPolicy policy, SourceResolver resolver, LocalSite site, Consumer<IpAddress> onDemandChanged) {
        this.policy = policy;
        this.resolver = resolver;
        this.site = site;
        this.onDemandChanged = onDemandChanged;
    }

    Set<IpAddress> wanted() {
        return wanted;
    }

    boolean isWanted(IpAddress group) {
        return wanted.contains(group) || sentHere.containsKey(group);
    }

    /** Called when the policy or a LAN has changed, so never at a gateway that has no LAN. */
    void update() {
        if (!watching) {
            watching = true;
            resolver.watchLists(lists -> {
                elsewhere = lists;
                findWanted();
            });
        }
        List<IpPrefix> now = policy.listed();
        for (IpPrefix gone :
                listed.keySet().stream().filter(each -> !now.contains(each)).toList()) {
            requireNonNull(listed.remove(gone)).cancel();
        }
        for (IpPrefix each : now) {
            setSentHere(each.address(), !each.isSingle() && sentHere.containsKey(each.address()));
            listed.computeIfAbsent(each, resolver::list);
        }
        findWanted();
    }

    /** Says whether a source at this site is announced for the group. */
    void setSentHere(IpAddress group, boolean sent) {
        var single = new IpPrefix(group, group.bits());
        if (sent && policy.isListed(group) && !policy.listed().contains(single)) {
            sentHere.computeIfAbsent(group, unused -> resolver.list(single));
        } else {
            Directory.Handle record = sentHere.remove(group);
            if (record != null) {
                record.cancel();
            }
        }
    }

    List<Finding> findings() {
        Map<IpPrefix, Set<String>> others = new LinkedHashMap<>();
        elsewhere.forEach((range, gateways) -> gateways.stream()
                .filter(gateway -> site.lans().stream().noneMatch(lan -> lan.isSharedWith(gateway.id())))
                .forEach(gateway ->
                        others.computeIfAbsent(range, unused -> new TreeSet<>()).add(gateway.name())));
        List<Finding> findings = new ArrayList<>();
        if (policy.ignoresBroadcastPorts()) {
            findings.add(Finding.problem(
                    "forwarder",
                    "broadcast-port has no effect, since only the built-in forwarder carries broadcasts",
                    "leave broadcast-port or forwarder out"));
        }
        for (IpPrefix own : listed.keySet()) {
            if (site.lans().size() == 1 && others.keySet().stream().noneMatch(own::overlaps)) {
                findings.add(Finding.problem(
                        "listed-here-only",
                        "this site has " + asSetting(own) + ", and no other site is known to have it",
                        "add it at the other sites' gateways, and reload them"));
            }
        }
        others.forEach((range, names) -> {
            boolean inAWiderOne = others.keySet().stream()
                    .anyMatch(other -> other.length() < range.length() && other.overlaps(range));
            if (!inAWiderOne && listed.keySet().stream().noneMatch(range::overlaps)) {
                findings.add(Finding.note(
                        "listed-elsewhere-only",
                        asSetting(range) + " is set at " + String.join(", ", names) + ", and not at this site",
                        "to take part, add it here and reload"));
            }
        });
        return findings;
    }

    private void findWanted() {
        Set<IpPrefix> known = new LinkedHashSet<>(listed.keySet());
        known.addAll(elsewhere.keySet());
        Set<IpAddress> before = wanted;
        wanted = known.stream()
                .filter(IpPrefix::isSingle)
                .map(IpPrefix::address)
                .filter(group -> policy.isListed(group) && !GroupScope.isSourceSpecific(group))
                .collect(Collectors.toCollection(TreeSet::new));
        Set<IpAddress> changed = new TreeSet<>(before);
        changed.addAll(wanted);
        changed.removeIf(group -> before.contains(group) && wanted.contains(group));
        changed.forEach(onDemandChanged);
    }

    private static String asSetting(IpPrefix range) {
        if (Channel.isBroadcast(range.address())) {
            return "'broadcast-port: " + Channel.portOf(range.address()) + "'";
        }
        return "'local-group: " + (range.isSingle() ? range.address() : range) + "'";
    }
}
