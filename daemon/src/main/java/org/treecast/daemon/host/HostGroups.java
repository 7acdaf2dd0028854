package org.treecast.daemon.host;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.treecast.config.IpAddress;

/** The IP multicast groups that programs on this host have joined, by interface. */
public final class HostGroups {
    private record JoinedGroup(String device, IpAddress group) {}

    /** The sources of an IPv6 group that some socket asks for, and those that some socket blocks. */
    private record SourceFilter(Set<IpAddress> included, Set<IpAddress> excluded) {}

    private final Map<String, Set<IpAddress>> groups = new HashMap<>();
    private final Map<JoinedGroup, SourceFilter> filters = new HashMap<>();

    private HostGroups() {}

    public static HostGroups read(Path proc) {
        var host = new HostGroups();
        String device = "";
        for (List<String> row : ProcTable.rows(proc.resolve("net/igmp"))) {
            if (row.get(0).isEmpty()) {
                host.add(device, row.get(1));
            } else {
                // A long name leaves no space before its colon.
                device = row.get(1).replace(":", "");
            }
        }
        Map<String, String> names = new HashMap<>();
        for (List<String> row : ProcTable.rows(proc.resolve("net/igmp6"))) {
            names.put(row.get(0), row.get(1));
            host.add(row.get(1), row.get(2));
        }
        ProcTable.rows(proc.resolve("net/mcfilter6")).stream()
                .skip(1)
                .map(row -> row.get(0).isEmpty() ? row.subList(1, row.size()) : row)
                .forEach(row -> host.addFilter(names.getOrDefault(row.get(0), ""), row));
        return host;
    }

    public Set<IpAddress> on(String device) {
        return groups.getOrDefault(device, Set.of());
    }

    /** For IPv4 it goes by the group alone. For IPv6 it says no where the kernel's table leaves a doubt. */
    public boolean wants(String device, IpAddress source, IpAddress group) {
        SourceFilter filter = filters.isEmpty() ? null : filters.get(new JoinedGroup(device, group));
        return on(device).contains(group)
                && (filter == null
                        || filter.included.contains(source)
                        || (!filter.excluded.isEmpty() && !filter.excluded.contains(source)));
    }

    private void add(String device, String group) {
        groups.computeIfAbsent(device, unused -> new TreeSet<>()).add(ProcTable.address(group));
    }

    /** The columns are index, name cut short, group, source, and the counts of sockets that include and exclude it. */
    private void addFilter(String device, List<String> row) {
        SourceFilter filter = filters.computeIfAbsent(
                new JoinedGroup(device, ProcTable.address(row.get(2))),
                unused -> new SourceFilter(new HashSet<>(), new HashSet<>()));
        (row.get(4).equals("0") ? filter.excluded : filter.included).add(ProcTable.address(row.get(3)));
    }
}
