package org.treecast.overlay.strategy.bloom;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.OverlaySettings;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.Strategy;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.stream.Broadcast;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame.Mum;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Tallied;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.StreamName;
import org.treecast.overlay.wire.TreeSnapshot;

/** DOM's source: the table of membership updates, and for each group the filter of its destinations. */
final class BloomSource {
    private static final long LEAST_TALLY_SPACING = millis(100);
    private static final long SPACING_PER_TALLY = millis(1) / 10;

    /** Keeps a roll well within a frame. */
    private static final int MAX_STREAMS_PER_ROLL = 8192;

    private static final int MAX_RECEIVERS = 20_000;

    /** As long as an owner lists a member that is away. */
    private static final long ABSENT_MEMORY = seconds(180);

    /** One row of the table. */
    private static final class Destination {
        private final long session;
        private Contact contact;
        private List<NodeId> route = List.of();
        private BloomFilter groups = new BloomFilter(new byte[0]);
        private long serial;
        private long heardAt;
        private long talliedUntil;

        Destination(Contact contact, long session, long now) {
            this.contact = contact;
            this.session = session;
            this.talliedUntil = now;
        }
    }

    private final Environment env;
    private final Messenger messenger;
    private final Mesh mesh;
    private final BloomRelay relay;
    private final Map<NodeId, Destination> table = new LinkedHashMap<>();

    /** Those that fell silent. They are not waited for, but each stream that they miss names them. */
    private final Map<NodeId, Destination> absent = new LinkedHashMap<>();

    private final Map<Long, SentGroup> groupsSent = new HashMap<>();
    private final Set<SentGroup> unconfirmed = new LinkedHashSet<>();
    private final Alarm tallying;
    private final Alarm sweeper;
    private Directory.@Nullable Handle meshWanted;
    private long tableVersion;
    private long closings;

    BloomSource(Environment env, Messenger messenger, Mesh mesh, BloomRelay relay) {
        this.env = env;
        this.messenger = messenger;
        this.mesh = mesh;
        this.relay = relay;
        this.tallying = new Alarm(env.scheduler(), this::tally);
        this.sweeper = new Alarm(env.scheduler(), this::sweep);
    }

    Strategy.Source open(String group, GroupStreams streams, long graceNanos) {
        if (meshWanted == null) {
            meshWanted = mesh.want(() -> {});
        }
        SentGroup sent = new SentGroup(group, streams, graceNanos);
        groupsSent.put(sent.key, sent);
        return sent;
    }

    int forwardingEntries() {
        return table.size();
    }

    void onMum(Mum mum) {
        NodeId id = mum.receiver().id();
        Destination row = rowFor(mum.receiver());
        if (row == null || mum.serial() <= row.serial) {
            return;
        }
        row.serial = mum.serial();
        row.contact = mum.receiver();
        row.route = mum.route();
        row.heardAt = env.now();
        if (!Arrays.equals(row.groups.bits(), mum.groups().array())) {
            row.groups = new BloomFilter(mum.groups().array());
            tableVersion++;
        }
        if (row.groups.isEmpty()) {
            table.remove(id);
            return;
        }
        List<Roll.Admission> admissions = new ArrayList<>();
        int streams = 0;
        for (Iterator<Mum.Fresh> each = mum.fresh().iterator(); each.hasNext() && streams < MAX_STREAMS_PER_ROLL; ) {
            Mum.Fresh fresh = each.next();
            SentGroup sent = groupsSent.get(BloomFilter.keyOf(fresh.group()));
            Roll.Admission admission = sent == null
                    ? new Roll.Admission(fresh.group(), false, List.of(), List.of())
                    : sent.admit(id, mum.clock() - fresh.agoNanos());
            admissions.add(admission);
            streams += admission.streams().size() + admission.retired().size();
        }
        send(row, mum.serial(), admissions, List.of());
    }

    private @Nullable Destination rowFor(Contact receiver) {
        absent.remove(receiver.id());
        Destination row = table.get(receiver.id());
        if (row != null && row.contact.incarnation() != receiver.incarnation()) {
            drop(row);
            for (SentGroup sent : groupsSent.values()) {
                if (row.groups.contains(sent.key)) {
                    sent.broadcast.onRestarted(row.contact.name());
                }
            }
        } else if (row != null) {
            return row;
        } else if (table.size() >= MAX_RECEIVERS) {
            env.count("bloom_receivers_dropped_too_many");
            return null;
        }
        sweeper.within(BloomRelay.REFRESH);
        row = new Destination(receiver, env.random().nextLong(), env.now());
        table.put(receiver.id(), row);
        return row;
    }

    void onTallied(NodeId from, Tallied tallied) {
        Destination row = table.get(from);
        if (row != null) {
            row.talliedUntil = env.now();
            for (Tallied.Receipt receipt : tallied.receipts()) {
                SentGroup sent = groupsSent.get(receipt.group());
                if (sent != null) {
                    sent.broadcast.onReceipt(from, receipt.stream(), receipt.progress());
                }
            }
        }
    }

    /** A group that ends changes every session, so that a member that missed the news asks again. */
    private void send(Destination row, long answers, List<Roll.Admission> admissions, List<Roll.Tally> tallies) {
        relay.forward(new Roll(env.self(), row.contact.id(), 0, row.session + closings, answers, admissions, tallies));
    }

    /**
     * Asks each member, in one roll for all its groups, about what it has not confirmed. That also reveals a lost tail.
     */
    private void tally() {
        Map<NodeId, List<Roll.Tally>> questions = new LinkedHashMap<>();
        int streams = 0;
        for (int left = unconfirmed.size(); left > 0 && streams < MAX_STREAMS_PER_ROLL; left--) {
            SentGroup sent = unconfirmed.iterator().next();
            unconfirmed.remove(sent);
            absent.values().stream()
                    .filter(row -> row.groups.contains(sent.key))
                    .forEach(row -> sent.broadcast.onLost(row.contact.id(), row.contact.name()));
            Map<NodeId, String> members = new LinkedHashMap<>();
            sent.members().forEach(id -> members.put(id, sent.nameOf(id)));
            int open = sent.broadcast.tally(
                    members,
                    env.now() - sent.completeAt >= 0,
                    (member, position) -> questions
                            .computeIfAbsent(member, unused -> new ArrayList<>())
                            .add(new Roll.Tally(sent.key, position)));
            streams += open;
            if (open > 0) {
                unconfirmed.add(sent);
            }
        }
        long asked = 0;
        for (Map.Entry<NodeId, List<Roll.Tally>> each : questions.entrySet()) {
            Destination row = requireNonNull(table.get(each.getKey()));
            asked += each.getValue().size();
            if (env.now() - row.talliedUntil >= 0) {
                row.talliedUntil = env.now() + 2 * messenger.answerTimeout(each.getKey());
                send(row, 0, List.of(), each.getValue());
            }
        }
        if (!unconfirmed.isEmpty()) {
            tallying.in(Math.max(LEAST_TALLY_SPACING, Math.min(asked * SPACING_PER_TALLY, BloomRelay.REFRESH)));
        }
    }

    private void sweep() {
        OverlaySettings settings = env.settings();
        long timeout = Math.max(
                BloomRelay.LIFETIME,
                Math.max(settings.stallTimeout().toNanos(), settings.maxLag().toNanos()));
        List.copyOf(table.values()).stream()
                .filter(row -> env.now() - row.heardAt > timeout)
                .forEach(row -> {
                    drop(row);
                    absent.put(row.contact.id(), row);
                });
        absent.values().removeIf(row -> env.now() - row.heardAt > ABSENT_MEMORY || absent.size() > MAX_RECEIVERS);
        if (!table.isEmpty() || !absent.isEmpty()) {
            sweeper.in(BloomRelay.REFRESH);
        }
    }

    private void drop(Destination row) {
        env.count("members_left_behind");
        table.remove(row.contact.id());
        tableVersion++;
        unconfirmed.stream()
                .filter(sent -> row.groups.contains(sent.key))
                .forEach(sent -> sent.broadcast.onLost(row.contact.id(), row.contact.name()));
    }

    private final class SentGroup implements Strategy.Source {
        private final long key;
        private final Broadcast broadcast;
        private List<NodeId> members = List.of();
        private List<BloomFilter> destinations = List.of();
        private long version = -1;

        /** When the members from before have all had the time to report. */
        private final long completeAt;

        SentGroup(String group, GroupStreams streams, long graceNanos) {
            completeAt = env.now() + graceNanos;
            key = BloomFilter.keyOf(group);
            broadcast = streams.broadcast(this::onBatch);
        }

        /**
         * The destinations are worked out again only when the table has changed, and only for groups that need them.
         */
        List<NodeId> members() {
            if (version != tableVersion) {
                version = tableVersion;
                members = table.values().stream()
                        .filter(row -> row.groups.contains(key))
                        .map(row -> row.contact.id())
                        .toList();
                // Those that share a route share a filter, so that a split makes few extra copies.
                destinations = BloomFilter.split(
                        members.stream()
                                .sorted(Comparator.comparing(this::firstHop))
                                .map(BloomFilter::keyOf)
                                .toList(),
                        ShimHeader.MAX_FILTER_BYTES);
            }
            return members;
        }

        private NodeId firstHop(NodeId member) {
            return requireNonNull(table.get(member)).route.get(1);
        }

        Roll.Admission admit(NodeId member, long askedAt) {
            awaitReceipts();
            return broadcast.admit(member, askedAt);
        }

        private void onBatch(StreamName name, BatchKind kind, long first, long end, ByteBuf body) {
            awaitReceipts();
            if (!members().isEmpty()) {
                ByteBuf header = new BloomBatchHeader(name, kind, first, end).write();
                destinations.forEach(
                        filter -> relay.forward(env.self(), new ShimHeader(0, env.self(), key, filter), header, body));
            }
        }

        private void awaitReceipts() {
            if (unconfirmed.add(this) && !tallying.isSet()) {
                tallying.in(LEAST_TALLY_SPACING);
            }
        }

        @Override
        public List<TreeSnapshot.Branch> tree() {
            Map<NodeId, TreeSnapshot.Branch> branches = new LinkedHashMap<>();
            branches.put(
                    env.self(),
                    new TreeSnapshot.Branch(
                            env.self(), env.settings().name(), Optional.empty(), 0, Optional.empty(), false));
            Set<NodeId> receivers = new LinkedHashSet<>(members());
            for (NodeId member : receivers) {
                List<NodeId> route = requireNonNull(table.get(member)).route;
                for (int i = 1; i < route.size(); i++) {
                    NodeId daemon = route.get(i);

                    branches.putIfAbsent(
                            daemon,
                            new TreeSnapshot.Branch(
                                    daemon,
                                    nameOf(daemon),
                                    Optional.of(route.get(i - 1)),
                                    mesh.rttMicros(route.subList(i - 1, i + 1)),
                                    Optional.empty(),
                                    receivers.contains(daemon)));
                }
            }
            return List.copyOf(branches.values());
        }

        private String nameOf(NodeId daemon) {
            return Optional.ofNullable(table.get(daemon))
                    .map(row -> row.contact)
                    .or(() -> mesh.contact(daemon))
                    .map(Contact::name)
                    .orElseGet(daemon::toString);
        }

        @Override
        public void tellAll(Message message) {
            members().forEach(member -> messenger.send(member, message));
        }

        @Override
        public void close() {
            groupsSent.remove(key, this);
            unconfirmed.remove(this);
            closings++;
            if (groupsSent.isEmpty() && meshWanted != null) {
                meshWanted.cancel();
                meshWanted = null;
            }
        }
    }
}
