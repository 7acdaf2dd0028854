package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Monitors;

/** Whom each member is to ping: everybody in a small group, and a sample in a large one. */
final class MonitorLists {
    private final Environment env;
    private final Table table;

    MonitorLists(Environment env, Table table) {
        this.env = env;
        this.table = table;
    }

    /** The member's list, unless it has that one already. */
    Optional<Monitors> forMember(Row row) {
        List<Row> others = table.all().stream()
                .filter(other -> other != row && other.isPresent() && other.canLink(row))
                .collect(Collectors.toCollection(ArrayList::new));
        if (others.size() > Monitor.MAX_MONITORED) {
            long salt = row.id.low() + env.now() / seconds(60);
            others.sort(Comparator.comparingLong(other -> (other.id.low() ^ salt) * 0x9E3779B97F4A7C15L));
        }
        List<Contact> contacts = others.stream()
                .limit(Monitor.MAX_MONITORED)
                .map(other -> other.contact)
                .toList();
        long version = (1L << Integer.SIZE) | Integer.toUnsignedLong(contacts.hashCode());
        return version == row.monitorsVersion ? Optional.empty() : Optional.of(new Monitors(version, contacts));
    }
}
