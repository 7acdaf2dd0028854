package org.treecast.daemon.doctor;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.daemon.host.HostGroups;
import org.treecast.daemon.host.RouteProbe;
import org.treecast.daemon.host.RouteTable;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.gateway.lan.GroupScope;

/** Checks the routes of a gateway's own host: the one that its programs' multicast takes, and those to other sites. */
final class LanHostCheck {
    private static final Path PROC = Path.of("/proc");
    private static final int MOST_NAMED = 8;
    private static final IpAddress ANY_GROUP = IpAddress.parse("239.1.2.3");
    private static final IpAddress ANY_V6_GROUP = IpAddress.parse("ff1e::1:2:3");

    /** Set aside for documentation, so only a default route leads to them. */
    private static final IpAddress NOWHERE = IpAddress.parse("203.0.113.1");

    private static final IpAddress V6_NOWHERE = IpAddress.parse("2001:db8:ffff::1");

    /** The Internet does not lead to these. */
    private static final List<IpPrefix> PRIVATE = Stream.of(
                    "10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16", "198.18.0.0/15", "fc00::/7")
            .map(IpPrefix::parse)
            .toList();

    private final Channels gateway;
    private final GatewayStatus status;
    private final List<String> lans;

    LanHostCheck(Channels gateway, GatewayStatus status) {
        this.gateway = gateway;
        this.status = status;
        this.lans = status.lans().stream().map(GatewayStatus.LanEntry::name).toList();
    }

    List<Finding> findings() {
        return lans.isEmpty()
                ? List.of()
                : Stream.concat(multicastRoute().stream(), routesBack().stream())
                        .toList();
    }

    /**
     * One inquiry for each group that a program here has joined on the wrong interface. It answers with a problem if
     * some site is sending to that group.
     */
    List<Inquiry> inquiries() {
        if (lans.isEmpty()) {
            return List.of();
        }
        HostGroups joined = HostGroups.read(PROC);
        return Stream.of(ANY_GROUP, ANY_V6_GROUP)
                .flatMap(group -> deviceTowards(group).stream())
                .distinct()
                .filter(device -> !lans.contains(device))
                .flatMap(device -> joined.on(device).stream()
                        .filter(group -> !GroupScope.isLocal(group))
                        .filter(group ->
                                lans.stream().noneMatch(lan -> joined.on(lan).contains(group)))
                        .map(group -> inquiry(device, group)))
                .limit(MOST_NAMED)
                .toList();
    }

    private Inquiry inquiry(String device, IpAddress group) {
        Finding finding = Finding.problem(
                "wrong-interface",
                "a program on this host has joined " + group + " on " + device + ", where the gateway does not put it",
                cure(group));
        return answer -> gateway.tree(
                new GroupRef.IpGroup(group.toString(), null, group),
                Reply.of(tree -> answer.accept(List.of(finding)), nobodySends -> answer.accept(List.of())));
    }

    private Optional<Finding> multicastRoute() {
        Optional<String> device = deviceTowards(ANY_GROUP);
        if (device.filter(lans::contains).isPresent()) {
            return Optional.empty();
        }
        return Optional.of(Finding.note(
                "multicast-route",
                "programs on this host that name no interface "
                        + device.map(name -> "use " + name + " for multicast, which the gateway does not serve")
                                .orElse("cannot use multicast, since no route leads to 224.0.0.0/4"),
                "if any run here, " + cure(ANY_GROUP)));
    }

    private String cure(IpAddress group) {
        String route = group.isV4()
                ? "ip route replace 224.0.0.0/4 dev " + lans.get(0)
                : "ip route add multicast " + group + " dev " + lans.get(0) + " table local";
        return "make the program use " + lans.get(0) + ", or run '" + route + "' and restart the program";
    }

    private Optional<Finding> routesBack() {
        RouteTable routes = RouteTable.read(PROC);
        String sources = status.channels().stream()
                .filter(flow -> flow.from() != null && !lans.contains(flow.from()))
                .filter(flow -> !flow.lans().isEmpty() && flow.traffic().packets() > 0)
                .map(flow -> IpAddress.parse(
                        flow.channel().substring(0, flow.channel().indexOf('@'))))
                .distinct()
                .filter(source -> !source.isLinkLocal() && !hasRouteTo(source, routes))
                .limit(MOST_NAMED)
                .map(IpAddress::toString)
                .collect(joining(", "));
        return Optional.of(Finding.note(
                        "no-route-back",
                        "packets come from " + sources + " at other sites, and this host has no route of its own back."
                                + " Programs that answer by unicast, as DDS, JGroups, UFTP and SSDP do, need one",
                        "for those, route the sites to each other, as with a VPN. Treecast carries no unicast"))
                .filter(unused -> !sources.isEmpty());
    }

    /** A route in another table than the main one shows in the address that the kernel picks. */
    private static boolean hasRouteTo(IpAddress address, RouteTable routes) {
        Optional<InetAddress> own = RouteProbe.sourceFor(address);
        return own.isPresent()
                && (PRIVATE.stream().noneMatch(range -> range.contains(address))
                        || routes.hasSpecificRoute(address)
                        || !own.equals(RouteProbe.sourceFor(address.isV4() ? NOWHERE : V6_NOWHERE)));
    }

    private static Optional<String> deviceTowards(IpAddress group) {
        return RouteProbe.sourceFor(group).flatMap(own -> {
            try {
                return Optional.ofNullable(NetworkInterface.getByInetAddress(own))
                        .map(NetworkInterface::getName);
            } catch (IOException gone) {
                return Optional.empty();
            }
        });
    }
}
