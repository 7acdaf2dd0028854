package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.wire.Contact;

/** This gateway's LANs, and the prefixes that it registers for them. */
final class LocalSite {
    /** Long enough to have heard the other gateways of a LAN, which register the same prefixes. */
    private static final long OVERLAP_CHECK_INTERVAL = seconds(10);

    private final Environment env;
    private final SourceResolver resolver;
    private final List<IpPrefix> configured;
    private final List<Lan> lans = new ArrayList<>();
    private final Map<IpPrefix, Directory.Handle> registered = new LinkedHashMap<>();
    private final Map<IpPrefix, GatewayEvent> overlaps = new LinkedHashMap<>();
    private final Alarm overlapCheck;

    LocalSite(Environment env, SourceResolver resolver, List<IpPrefix> configured) {
        this.env = env;
        this.resolver = resolver;
        this.configured = configured;
        this.overlapCheck = new Alarm(env.scheduler(), this::checkOverlaps);
    }

    void add(Lan lan) {
        lans.add(lan);
    }

    List<Lan> lans() {
        return lans;
    }

    List<Lan> forwarded() {
        return lans.stream().filter(Lan::isForwarding).toList();
    }

    List<String> problems() {
        return overlaps.values().stream().map(GatewayEvent::text).toList();
    }

    /** The reverse-path check: whether a packet from that source may come in by that LAN. */
    boolean admits(Lan lan, IpAddress source) {
        return lan.isOnLink(source)
                || source.isLinkLocal()
                || (configured.stream().anyMatch(prefix -> prefix.contains(source))
                        && lans.stream().noneMatch(other -> other.isOnLink(source)));
    }

    /** Where a source's packets are to be expected; null if on no LAN that this gateway forwards for. */
    @Nullable
    Lan homeOf(IpAddress source) {
        return forwarded().stream()
                .filter(lan -> admits(lan, source))
                .max(Comparator.comparing(lan -> lan.hasRouterFor(source)))
                .orElse(null);
    }

    /** A standby registers too, so that it is known by the time that it takes over. */
    void onChanged() {
        Set<IpPrefix> prefixes = new LinkedHashSet<>();
        for (Lan lan : lans) {
            lan.addresses().stream()
                    .filter(own -> !own.address().isLinkLocal())
                    .forEach(own -> prefixes.add(own.network()));
            if (lan.isUp()) {
                prefixes.addAll(configured);
            }
        }
        registered.entrySet().removeIf(each -> {
            boolean gone = !prefixes.contains(each.getKey());
            if (gone) {
                each.getValue().cancel();
            }
            return gone;
        });
        overlaps.keySet().retainAll(prefixes);
        prefixes.forEach(prefix -> registered.computeIfAbsent(prefix, resolver::register));
        overlapCheck.within(OVERLAP_CHECK_INTERVAL);
    }

    private void checkOverlaps() {
        for (Lan lan : lans) {
            lan.addresses().forEach(own -> checkOverlap(own.network(), own.address(), false));
        }
        configured.forEach(prefix -> checkOverlap(prefix, prefix.address(), true));
        if (!registered.isEmpty()) {
            overlapCheck.in(OVERLAP_CHECK_INTERVAL);
        }
    }

    /** @param mayNest whether a longer prefix of another site is in order here, and simply wins */
    private void checkOverlap(IpPrefix prefix, IpAddress probe, boolean mayNest) {
        if (!registered.containsKey(prefix)) {
            return;
        }
        resolver.gatewaysOf(probe, gateways -> {
            List<String> others = gateways.stream()
                    .filter(other -> !other.id().equals(env.self()))
                    .filter(other -> lans.stream().noneMatch(lan -> lan.isSharedWith(other.id())))
                    .map(Contact::name)
                    .sorted()
                    .toList();
            var overlap = new GatewayEvent.PrefixOverlap(prefix.toString(), String.join(", ", others));
            if (others.isEmpty() || !registered.containsKey(prefix) || (mayNest && others.size() == gateways.size())) {
                overlaps.remove(prefix);
            } else if (!overlap.equals(overlaps.put(prefix, overlap))) {
                env.count("prefix_overlaps");
                env.report(overlap);
            }
        });
    }
}
