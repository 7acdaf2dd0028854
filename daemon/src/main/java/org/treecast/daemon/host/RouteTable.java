package org.treecast.daemon.host;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;

/** The unicast routes of this host: for IPv4 those of the main table. */
public record RouteTable(List<KernelRoute> routes) {
    private static final int RTF_REJECT = 0x200;

    /** @param direct whether the prefix is on the device's own link, with no router between */
    public record KernelRoute(IpPrefix prefix, String device, boolean direct) {}

    public static RouteTable read(Path proc) {
        List<KernelRoute> routes = new ArrayList<>();
        ProcTable.rows(proc.resolve("net/route")).stream()
                .skip(1)
                .forEach(row -> add(
                        routes,
                        new IpPrefix(
                                ProcTable.address(row.get(1)), Integer.bitCount(HexFormat.fromHexDigits(row.get(7)))),
                        row.get(0),
                        row.get(2),
                        row.get(3)));
        for (List<String> row : ProcTable.rows(proc.resolve("net/ipv6_route"))) {
            var prefix = new IpPrefix(ProcTable.address(row.get(0)), HexFormat.fromHexDigits(row.get(1)));
            add(routes, prefix, row.get(row.size() - 1), row.get(4), row.get(8));
        }
        return new RouteTable(routes);
    }

    /**
     * Gives an address that has no prefix of its own, as from DHCPv6, that of the route which puts its neighbours on
     * the link (RFC 5942).
     */
    public IpPrefix withOnLinkPrefix(IpPrefix own, String device) {
        return routes.stream()
                .filter(route -> own.isSingle() && route.direct && route.device.equals(device))
                .map(KernelRoute::prefix)
                .filter(prefix -> prefix.length() > 0 && !prefix.isSingle() && prefix.contains(own.address()))
                .max(Comparator.comparingInt(IpPrefix::length))
                .map(prefix -> new IpPrefix(own.address(), prefix.length()))
                .orElse(own);
    }

    /** Whether any route but a default one leads there. A VPN may write its default route as two halves. */
    public boolean hasSpecificRoute(IpAddress address) {
        return routes.stream().anyMatch(route -> route.prefix.length() > 1 && route.prefix.contains(address));
    }

    private static void add(List<KernelRoute> routes, IpPrefix prefix, String device, String router, String flags) {
        if ((HexFormat.fromHexDigits(flags) & RTF_REJECT) == 0
                && !prefix.address().isMulticast()) {
            routes.add(new KernelRoute(prefix, device, ProcTable.address(router).isUnspecified()));
        }
    }
}
