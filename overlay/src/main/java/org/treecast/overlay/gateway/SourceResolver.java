package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.PrefixRecords;
import org.treecast.overlay.directory.RecordValues;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.OwnAddresses;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.DirectoryRecord;

/**
 * ODMT's resolver, in the directory: which gateway has a prefix, which sources send to a group, and who gives transit.
 */
final class SourceResolver {
    /** An answer is cached only this long, so that a site which has just come up is found before its stream. */
    private static final long MAX_AGE = millis(500);

    private static final String LISTS_KEY = "local-groups";

    private final Environment env;
    private final OwnAddresses addresses;
    private final Directory directory;
    private final PrefixRecords prefixes;
    private final Set<Directory.Publication> published = new LinkedHashSet<>();
    private final Map<IpAddress, List<Consumer<List<Contact>>>> lookups = new HashMap<>();

    SourceResolver(Environment env, OwnAddresses addresses, Directory directory) {
        this.env = env;
        this.addresses = addresses;
        this.directory = directory;
        this.prefixes = new PrefixRecords(directory, MAX_AGE);
        addresses.onChange(() -> published.forEach(record -> record.update(self())));
    }

    Directory.Handle register(IpPrefix prefix) {
        return keep(prefixes.publish(prefix.address().bytes(), prefix.length(), self()));
    }

    Directory.Handle announce(Channel channel) {
        return keep(directory.publish(
                sourcesKey(channel.group()),
                HexFormat.of().formatHex(channel.source().bytes()),
                self()));
    }

    /** Says that this site lists a range of groups. */
    Directory.Handle list(IpPrefix groups) {
        return keep(directory.publish(LISTS_KEY, groups.toString(), self()));
    }

    /** What the other gateways list, and which do. */
    void watchLists(Consumer<Map<IpPrefix, List<Contact>>> listener) {
        directory.watch(LISTS_KEY, entries -> {
            Map<IpPrefix, List<Contact>> lists = new LinkedHashMap<>();
            for (DirectoryRecord entry : entries) {
                try {
                    if (!entry.writer().equals(env.self())) {
                        lists.computeIfAbsent(IpPrefix.parse(entry.slot()), unused -> new ArrayList<>())
                                .addAll(RecordValues.writers(env, List.of(entry)));
                    }
                } catch (IllegalArgumentException noPrefix) {
                    env.count("records_malformed");
                }
            }
            listener.accept(lists);
        });
    }

    Directory.Handle offerTransit() {
        return keep(directory.publish(transitKey(env.settings().name()), "", self()));
    }

    /** The gateways of the longest prefix that holds the address. The channels of one source share one lookup. */
    void gatewaysOf(IpAddress source, Consumer<List<Contact>> answer) {
        List<Consumer<List<Contact>>> waiting = lookups.computeIfAbsent(source, unused -> new ArrayList<>());
        waiting.add(answer);
        if (waiting.size() == 1) {
            prefixes.longestMatch(source.bytes(), entries -> {
                lookups.remove(source);
                List<Contact> gateways = RecordValues.writers(env, entries);
                waiting.forEach(each -> each.accept(gateways));
            });
        }
    }

    Directory.Handle watchSources(IpAddress group, Consumer<Map<IpAddress, List<Contact>>> listener) {
        return directory.watch(sourcesKey(group), entries -> listener.accept(sources(group, entries)));
    }

    void sourcesOf(IpAddress group, Consumer<Map<IpAddress, List<Contact>>> answer) {
        directory.lookup(sourcesKey(group), 0, entries -> answer.accept(sources(group, entries)));
    }

    Directory.Handle watchTransit(String name, Consumer<List<Contact>> listener) {
        return directory.watch(transitKey(name), entries -> listener.accept(RecordValues.writers(env, entries)));
    }

    /** The gateways of other sites, by source. */
    private Map<IpAddress, List<Contact>> sources(IpAddress group, List<DirectoryRecord> entries) {
        Map<IpAddress, List<Contact>> sources = new TreeMap<>();
        for (DirectoryRecord entry : entries) {
            String slot = entry.slot();
            IpAddress source = slot.length() == group.bits() / 4 && slot.chars().allMatch(HexFormat::isHexDigit)
                    ? IpAddress.of(HexFormat.of().parseHex(slot))
                    : group;
            if (!new Channel(source, group).isPossible()) {
                env.count("records_malformed");
            } else if (!entry.writer().equals(env.self())) {
                sources.computeIfAbsent(source, unused -> new ArrayList<>())
                        .addAll(RecordValues.writers(env, List.of(entry)));
            }
        }
        return sources;
    }

    private Directory.Handle keep(Directory.Publication record) {
        published.add(record);
        return () -> {
            published.remove(record);
            record.cancel();
        };
    }

    private Bytes self() {
        return Codec.encodeValue(addresses.contact());
    }

    private static String sourcesKey(IpAddress group) {
        return "sources/" + group;
    }

    private static String transitKey(String name) {
        return "transit/" + name;
    }
}
