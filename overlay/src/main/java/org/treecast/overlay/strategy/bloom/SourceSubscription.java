package org.treecast.overlay.strategy.bloom;

import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.stream.Broadcast;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Frame.Mum;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.Message.Tallied;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.SourcePosition;

/** A receiving daemon's groups at one source, and the one membership update that stands for them all. */
final class SourceSubscription {
    private static final long RETRY = millis(500);
    private static final int MAX_FRESH = 256;

    private final Environment env;
    private final Messenger messenger;
    private final Mesh mesh;
    private final BloomRelay relay;
    private final Runnable onClosed;
    private final NodeId source;
    private final Map<Long, ReceivedGroup> groupsReceived = new LinkedHashMap<>();

    /** Those that the source has yet to confirm, and those that it has just denied. */
    private final Set<ReceivedGroup> fresh = new LinkedHashSet<>();

    private final Set<ReceivedGroup> denied = new LinkedHashSet<>();

    private final Alarm alarm;
    private final Directory.Handle routeNews;
    private List<NodeId> route = List.of();
    private @Nullable BloomFilter groups;
    private @Nullable Long session;
    private long unanswered;
    private long heardAt;
    private long deniedAt;
    private boolean heard;

    SourceSubscription(
            Environment env, Messenger messenger, Mesh mesh, BloomRelay relay, NodeId source, Runnable onClosed) {
        this.env = env;
        this.messenger = messenger;
        this.mesh = mesh;
        this.relay = relay;
        this.onClosed = onClosed;
        this.source = source;
        this.alarm = new Alarm(env.scheduler(), this::update);
        this.routeNews = mesh.follow(() -> {
            if (!route.equals(mesh.routes().path(source, env.self()))) {
                alarm.soon();
            }
        });
    }

    Runnable open(String group, GroupStreams streams, Runnable onJoined, Runnable onUnknownGroup) {
        ReceivedGroup received = new ReceivedGroup(group, streams, onJoined, onUnknownGroup);
        groupsReceived.put(received.key, received);
        fresh.add(received);
        onGroupsChanged();
        return received::close;
    }

    /** One update at a time is under way, so thousands of joins share a few. */
    private void onGroupsChanged() {
        groups = null;
        if (unanswered == 0) {
            alarm.soon();
        }
    }

    private void update() {
        long now = env.now();
        if (heard && now - heardAt > BloomRelay.LIFETIME) {
            setHeard(false);
        }
        if (now - deniedAt >= BloomRelay.REFRESH) {
            fresh.addAll(denied);
            denied.clear();
        }
        if (groups == null) {
            groups = BloomFilter.of(groupsReceived.keySet());
        }
        route = mesh.routes().path(source, env.self());
        List<Mum.Fresh> asked = fresh.stream()
                .limit(MAX_FRESH)
                .map(each -> new Mum.Fresh(
                        each.group,
                        now
                                - each.streams
                                        .joinedAt()
                                        .filter(at -> at - each.askedAt < 0)
                                        .orElse(each.askedAt)))
                .toList();
        boolean eager = fresh.stream().limit(MAX_FRESH).anyMatch(each -> !each.streams.isJoined());
        unanswered = relay.sendUpdate(route, new Bytes(groups.bits()), asked, eager);
        if (groupsReceived.isEmpty()) {
            routeNews.cancel();
            onClosed.run();
        } else {
            alarm.in(unanswered == 0 ? BloomRelay.REFRESH : RETRY + mesh.rttMicros(route) * 1000L);
        }
    }

    /** Returns false if this daemon is not in the group. The frame is lent, and its shim has been read. */
    boolean onBatch(long group, ByteBuf frame) {
        ReceivedGroup received = groupsReceived.get(group);
        if (received != null) {
            received.onBatch(BloomBatchHeader.read(source, frame), frame);
        }
        return received != null;
    }

    void onRoll(Roll roll) {
        heardAt = env.now();
        setHeard(true);
        if (session != null && session != roll.session()) {
            groupsReceived.values().forEach(received -> received.admitted = false);
            denied.clear();
            fresh.addAll(groupsReceived.values());
        }
        session = roll.session();
        for (Roll.Admission admission : roll.admissions()) {
            ReceivedGroup received = groupsReceived.get(BloomFilter.keyOf(admission.group()));
            if (received != null && roll.answers() > received.askedAfter && fresh.remove(received)) {
                received.onAnswer(admission);
            }
        }
        if (!roll.tallies().isEmpty()) {
            messenger.send(source, new Tallied(receiptsFor(roll.tallies())));
        }
        if (roll.answers() >= unanswered && roll.answers() != 0) {
            unanswered = 0;
            alarm.in(BloomRelay.REFRESH);
        }
        if (unanswered == 0 && (groups == null || !fresh.isEmpty())) {
            alarm.soon();
        }
    }

    /** A group that is not here has passed the filter by chance, or been left. Either way nothing of it is wanted. */
    private List<Tallied.Receipt> receiptsFor(List<Roll.Tally> tallies) {
        List<Tallied.Receipt> receipts = new ArrayList<>();
        for (Roll.Tally tally : tallies) {
            ReceivedGroup received = groupsReceived.get(tally.group());
            SourcePosition stream = tally.stream();
            if (received == null || received.admitted) {
                Progress progress = received == null ? Progress.NOBODY : received.broadcast.onTally(stream);
                receipts.add(new Tallied.Receipt(tally.group(), stream.name().id(), progress));
            }
        }
        return receipts;
    }

    private void setHeard(boolean now) {
        if (now != heard) {
            heard = now;
            groupsReceived.values().forEach(received -> received.broadcast.setSourceHeard(now));
        }
    }

    private final class ReceivedGroup {
        private final String group;
        private final long key;
        private final GroupStreams streams;
        private final Runnable onJoined;
        private final Runnable onUnknownGroup;
        private final Broadcast broadcast;
        private final long askedAt;

        /**
         * The answer to an update up to this serial was meant for an earlier time that this daemon was in the group.
         */
        private final long askedAfter = relay.lastSerial();

        private boolean admitted;

        ReceivedGroup(String group, GroupStreams streams, Runnable onJoined, Runnable onUnknownGroup) {
            this.group = group;
            this.key = BloomFilter.keyOf(group);
            this.streams = streams;
            this.onJoined = onJoined;
            this.onUnknownGroup = onUnknownGroup;
            // It may have joined already, in a group that was founded under this name by mistake.
            this.askedAt = streams.joinedAt().orElse(env.now());
            this.broadcast = streams.broadcast((name, kind, first, end, body) -> {});
            broadcast.setSourceHeard(heard);
        }

        void onAnswer(Roll.Admission admission) {
            if (admission.known()) {
                admitted = true;
                broadcast.onAdmitted(admission);
                onJoined.run();
            } else {
                denied.add(this);
                deniedAt = env.now();
                onUnknownGroup.run();
            }
        }

        /**
         * A batch ahead of the source's answer is DOM's fast join. Where any other stream begins, only the source
         * knows.
         */
        void onBatch(BloomBatchHeader header, ByteBuf body) {
            long start = admitted ? 1 : 0;
            if (!streams.isJoined() && !header.kind().ends()) {
                env.count("bloom_fast_joins");
                start = header.first();
                onJoined.run();
            }
            broadcast.onBatch(header.name(), start, header.kind(), header.first(), header.end(), body);
        }

        void close() {
            groupsReceived.remove(key, this);
            fresh.remove(this);
            denied.remove(this);
            onGroupsChanged();
        }
    }
}
