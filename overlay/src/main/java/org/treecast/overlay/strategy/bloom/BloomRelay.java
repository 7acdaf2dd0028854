package org.treecast.overlay.strategy.bloom;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Mum;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.MalformedException;

/**
 * DOM's router: for each source, which destinations lie behind which link. Only a fast join leaves state for a group.
 */
final class BloomRelay {
    /** How often a receiving daemon repeats its membership update. */
    static final long REFRESH = seconds(3);

    /** Three updates may be lost. */
    static final long LIFETIME = 4 * REFRESH;

    private static final int MAX_HOPS = 64;

    private static final long LABEL_LIFETIME = seconds(2);
    private static final int MAX_ENTRIES = 100_000;
    private static final int MAX_LABELS = 4096;

    /**
     * One destination. Only what came by its own route is passed on to it, so neither a false positive nor an entry
     * that is out of date can make a loop.
     *
     * @param hops the length of the route up to here
     */
    private record Entry(long key, NodeId upstream, int hops, NodeId downstream, long until) {}

    private record Label(NodeId source, long group) {}

    private final Environment env;
    private final Links links;
    private final Map<NodeId, Map<NodeId, Entry>> bySource = new LinkedHashMap<>();

    /** Until when each newcomer is served, whatever the filter says. */
    private final Map<Label, Map<NodeId, Long>> labels = new LinkedHashMap<>();

    private final Map<NodeId, BranchQueue> branches = new LinkedHashMap<>();
    private final Alarm sweeper;
    private int entryCount;
    private int labelCount;
    private long serial;

    BloomRelay(Environment env, Links links) {
        this.env = env;
        this.links = links;
        this.sweeper = new Alarm(env.scheduler(), this::sweep);
    }

    int forwardingEntries() {
        return entryCount + labelCount;
    }

    /** The serial of the latest update that this daemon has sent for itself. */
    long lastSerial() {
        return serial;
    }

    /** Sends this daemon's own update back along the route, and returns its serial; 0 if there is no route. */
    long sendUpdate(List<NodeId> route, Bytes groups, List<Mum.Fresh> fresh, boolean eager) {
        if (route.size() < 2 || route.size() > MAX_HOPS) {
            return 0;
        }
        passUpstream(new Mum(links.self(), ++serial, route, env.now(), groups, fresh, eager), route.size() - 1);
        return serial;
    }

    /** Learns from a membership update and passes it on. Returns true if this daemon is the source that it is for. */
    boolean onMum(NodeId from, Mum mum) {
        List<NodeId> route = mum.route();
        int hops = route.indexOf(env.self());
        if (route.size() > MAX_HOPS
                || hops < 0
                || hops == route.size() - 1
                || !route.get(hops + 1).equals(from)
                || !route.get(route.size() - 1).equals(mum.receiver().id())) {
            throw new MalformedException("a membership update off its route");
        }
        learn(mum, hops);
        if (hops > 0) {
            passUpstream(mum, hops);
        }
        return hops == 0;
    }

    private void passUpstream(Mum mum, int hops) {
        Link up = links.up(mum.route().get(hops - 1));
        if (up == null) {
            env.count("bloom_dropped_no_link");
        } else {
            env.count("bloom_updates_sent");
            up.send(new Mum(
                    mum.receiver(),
                    mum.serial(),
                    mum.route(),
                    up.toPeerClock(mum.clock()),
                    mum.groups(),
                    mum.fresh(),
                    mum.eager()));
        }
    }

    /** Notes the way back of an update whose route has this daemon at that place. */
    private void learn(Mum mum, int hops) {
        NodeId source = mum.route().get(0);
        NodeId receiver = mum.receiver().id();
        Map<NodeId, Entry> entries = bySource.computeIfAbsent(source, unused -> new LinkedHashMap<>());
        sweeper.within(LABEL_LIFETIME);
        if (mum.groups().array().length == 0) {
            entryCount -= entries.remove(receiver) == null ? 0 : 1;
        } else if (entryCount >= MAX_ENTRIES && !entries.containsKey(receiver)) {
            env.count("bloom_entries_dropped_too_many");
        } else {
            var entry = new Entry(
                    BloomFilter.keyOf(receiver),
                    mum.route().get(Math.max(0, hops - 1)),
                    hops,
                    mum.route().get(hops + 1),
                    env.now() + LIFETIME);
            entryCount += entries.put(receiver, entry) == null ? 1 : 0;
            if (mum.eager() && hops > 0) {
                mum.fresh().forEach(fresh -> label(new Label(source, BloomFilter.keyOf(fresh.group())), receiver));
            }
        }
    }

    private void label(Label label, NodeId receiver) {
        if (labelCount >= MAX_LABELS) {
            env.count("bloom_labels_dropped_too_many");
        } else if (labels.computeIfAbsent(label, unused -> new HashMap<>(2)).put(receiver, env.now() + LABEL_LIFETIME)
                == null) {
            labelCount++;
        }
    }

    /**
     * Sends one copy over each link that has a destination behind it, with the filter narrowed to that branch. Returns
     * whether there was any. The buffers are lent.
     */
    boolean forward(NodeId from, ShimHeader shim, ByteBuf lead, ByteBuf body) {
        Map<NodeId, Long> newcomers = labels.isEmpty() ? null : labels.get(new Label(shim.source(), shim.group()));
        Map<NodeId, List<Long>> behind = new LinkedHashMap<>();
        bySource.getOrDefault(shim.source(), Map.of()).forEach((receiver, entry) -> {
            if (entry.hops == shim.hops()
                    && entry.upstream.equals(from)
                    && isWanted(shim, receiver, entry, newcomers)) {
                behind.computeIfAbsent(entry.downstream, unused -> new ArrayList<>())
                        .add(entry.key);
            }
        });
        behind.forEach((next, keys) -> {
            for (BloomFilter narrowed : BloomFilter.split(keys, ShimHeader.MAX_FILTER_BYTES)) {
                ShimHeader onward = new ShimHeader(shim.hops() + 1, shim.source(), shim.group(), narrowed);
                send(next, onward.write(env.allocator(), lead), body.retainedDuplicate());
            }
        });
        return !behind.isEmpty();
    }

    /** A label goes once the source's filter has caught up with it. */
    private boolean isWanted(ShimHeader shim, NodeId receiver, Entry entry, @Nullable Map<NodeId, Long> newcomers) {
        if (!shim.destinations().contains(entry.key)) {
            return newcomers != null && newcomers.containsKey(receiver);
        }
        if (newcomers != null && newcomers.remove(receiver) != null) {
            labelCount--;
        }
        return true;
    }

    void forward(Roll roll) {
        Entry entry = bySource.getOrDefault(roll.source(), Map.of()).get(roll.to());
        if (entry == null || entry.hops != roll.hops()) {
            env.count("bloom_dropped_no_route");
        } else {
            var onward = new Roll(
                    roll.source(),
                    roll.to(),
                    roll.hops() + 1,
                    roll.session(),
                    roll.answers(),
                    roll.admissions(),
                    roll.tallies());
            send(entry.downstream, Codec.encode(onward, env.allocator()), Unpooled.EMPTY_BUFFER);
        }
    }

    private void send(NodeId next, ByteBuf head, ByteBuf body) {
        BranchQueue branch = branches.computeIfAbsent(next, unused -> {
            Link link = links.up(next);
            return link == null ? null : new BranchQueue(env, link);
        });
        if (branch == null) {
            env.count("bloom_dropped_no_link");
            head.release();
            body.release();
        } else {
            // A relay has no history of these groups, so its queues may have as much between them.
            branch.send(head, body, env.settings().historyBytes() / branches.size());
        }
    }

    private void sweep() {
        long now = env.now();
        labels.values().forEach(newcomers -> newcomers.values().removeIf(until -> now - until >= 0));
        labels.values().removeIf(Map::isEmpty);
        labelCount = labels.values().stream().mapToInt(Map::size).sum();
        bySource.values().forEach(entries -> entries.values().removeIf(entry -> now - entry.until >= 0));
        bySource.values().removeIf(Map::isEmpty);
        entryCount = bySource.values().stream().mapToInt(Map::size).sum();

        Set<NodeId> unused = new LinkedHashSet<>(branches.keySet());
        bySource.values().forEach(entries -> entries.values().forEach(entry -> unused.remove(entry.downstream)));
        unused.forEach(next -> requireNonNull(branches.remove(next)).close());
        if (entryCount + labelCount > 0) {
            sweeper.in(LABEL_LIFETIME);
        }
    }
}
